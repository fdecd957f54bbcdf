"""Gujarati. Marks above and below belong to the letter or stem that carries them; a half form is a glyph."""

import re

from olai.scripts.keyboard import Keyboard, key_table
from olai.scripts.script import ZWJ, ZWNJ, Script, Vocabulary, any_of

REPH = "ર્"
CONSONANTS = tuple("કખગઘઙચછજઝઞટઠડઢણતથદધનપફબભમયરલળવશષસહ")
CONJUNCTS = (
    *("ક્ષ", "જ્ઞ", "ટ્ટ", "ઠ્ઠ", "ડ્ડ", "ત્ત", "દ્દ", "દ્ધ", "દ્મ", "દ્ય", "દ્વ", "ન્ન", "શ્ચ", "શ્વ", "હ્મ", "હ્ય"),
    *(consonant + "્ર" for consonant in "કખગઘજટડતથદધપફબભમવશસહ"),
)
# These lose their stem before another consonant; the rest show the halant.
HALF_FORMS = tuple(f"{consonant}્{ZWJ}" for consonant in (*"કખગઘચજઝઞણતથધનપફબભમયલળવશષસ", "ક્ષ", "ત્ત", "ત્ર"))
STEMS = "ાીોૌૉ"
_TWO_PART_VOWELS = {"આ": "ા", "ઓ": "ો", "ઔ": "ૌ", "ઑ": "ૉ"}
_BASE = any_of(CONSONANTS + CONJUNCTS)
_DEAD = f"{_BASE}્{ZWJ}?"
_SYLLABLE = re.compile(f"({REPH}(?=[ક-હ]))?((?:(?>{_BASE})્(?=[ક-હ]))*)({_BASE}|[અ-ઔ])([ા-ૌ્]?)(ં?)|(.)")


def _split(text: str) -> list[str]:
    text = re.sub(f"[{ZWJ}{ZWNJ}]", "", text)
    text = re.sub("[આઓઔઑ]", lambda vowel: "અ" + _TWO_PART_VOWELS[vowel[0]], text)
    labels = []
    for reph, dead, base, sign, nasal, other in _SYLLABLE.findall(text):
        halves = [c + ZWJ if c + ZWJ in HALF_FORMS else c for c in re.findall(f"(?>{_BASE})્", dead)]
        if other:
            labels.append(other)
        elif sign == "િ":
            labels += [sign, *halves, reph + base + nasal]
        elif sign and sign in STEMS:
            labels += [*halves, base, reph + sign + nasal]
        else:
            labels += [*halves, reph + base + sign + nasal]
    return labels


_CARRIERS = (
    *"અઇઈઉઊઋએઐઍ",
    *(base + mark for base in CONSONANTS + CONJUNCTS for mark in ("", *"ુૂૃેૈ")),
    *(base + "ૅ" for base in CONSONANTS),
    *(REPH + base + mark for base in (*"કખગઘચજઝટડણતથદધનપફબભમયલવશષસહ", "દ્ધ", "શ્વ") for mark in ("", *"ુૂે")),
    *(reph + stem for reph in ("", REPH) for stem in STEMS),
)

GUJARATI = Script(
    code="gu",
    name="Gujarati",
    letters=(
        *(carrier + nasal for carrier in _CARRIERS for nasal in ("", "ં")),
        *(consonant + "્" for consonant in CONSONANTS),
        *HALF_FORMS,
        *"િઃૐ",
        # Alone, as on an alphabet sheet.
        *"ુૂેૈં",
    ),
    split=_split,
    rewrites=(
        *((f" અ {stem}", f" {vowel}") for vowel, stem in _TWO_PART_VOWELS.items()),
        (f" ({_BASE}) {REPH}([{STEMS}])", rf" {REPH}\1\2"),
        (f"( િ)?((?: {_DEAD})+) {REPH}(?=[ક-હ])", rf"\1 {REPH}\2 "),
        (f" િ((?: {_DEAD})* (?:{REPH})?{_BASE})(?=ં? )", r"\1િ"),
        (ZWJ, ""),
    ),
    follows={
        f"({REPH})?[{STEMS}]ં?": f"{_BASE}|અ",
        "ઃ": f"[અ-હ].*(?<![્{ZWJ}])|[{STEMS}]",
        "[ુૂેૈં]": "(?!)",
    },
    leads={"િ": f"({REPH})?{_BASE}ં?|{_DEAD}", f".*{ZWJ}": f"({REPH})?[ક-હ].*"},
    plain="પ",
    ligatures={("જ", sign): "જ" + sign for sign in ("ી", "ીં")},
    carriers=dict.fromkeys("ોૌૉ", "ા") | dict.fromkeys("એઐઍ", "અ"),
    native_digits=tuple("૦૧૨૩૪૫૬૭૮૯"),
    vocabulary=Vocabulary(
        months={6: "જુન", 7: "જુલાઇ", 8: "ઓગસ્ટ ઓગષ્ટ", 10: "ઓક્ટોબર"},
        currency="રૂ રુ રૂા રૂપિયા",
        multiples={"લાખ": 100_000, "કરોડ": 10_000_000},
        phone="ફોન મોબાઇલ મોબાઈલ મો",
        postcode="પિન પીન પિનકોડ પીનકોડ",
        number="નંબર નં ક્રમાંક",
        labels="નામ સરનામું તારીખ ઉંમર વ્યવસાય સ્થળ કુલ રકમ સહી",
        sender="પ્રેષક મોકલનાર",
        office="મુ મુપો પોસ્ટ તા જિ જી",
        headings="નામ ગામ સ્થળ જિલ્લો",
        total="કુલ",
    ),
    postcode_lengths=(6,),
    keyboard=Keyboard(
        consonants=key_table(
            "k,q=ક c=ક,ચ kh=ખ g=ગ gh=ઘ ch=ચ,છ chh=છ j=જ jh=ઝ z=ઝ,જ gn,gy,jn=જ્ઞ t=ત,ટ th=થ,ઠ d=દ,ડ dh=ધ,ઢ "
            "n=ન,ણ,ઙ,ઞ p=પ f,ph=ફ b=બ bh=ભ m=મ y=ય r=ર l=લ,ળ v,w=વ s=સ,શ sh=શ,ષ h=હ x=ક્ષ"
        ),
        vowels=key_table("a=અ,આ aa=આ i=ઇ,ઈ ii,ee=ઈ u=ઉ,ઊ,ઉં uu,oo=ઊ ri,ru=ઋ e=એ,ઍ ai=ઐ o=ઓ,ઑ au,ou=ઔ"),
        signs=key_table("a=,ા,ાં aa=ા,ાં i=િ,ી,િં,ીં ii,ee=ી u=ુ,ું,ૂ uu,oo=ૂ ri,ru=ૃ e=ે,ૅ ai=ૈ o=ો,ૉ au,ou=ૌ"),
        endings=["", "્"],
        finals=key_table("n,m=ં h=ઃ"),
    ),
)
