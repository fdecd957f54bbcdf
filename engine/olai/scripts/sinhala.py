"""Sinhala. Hal, the signs of i and u, rakaransaya and repaya belong to their letter; the others stand beside it."""

import re

from olai.scripts.keyboard import Keyboard, key_table
from olai.scripts.script import ZWJ, ZWNJ, Script, Vocabulary, any_of

RAKARANSAYA = f"්{ZWJ}ර"
YANSAYA = f"්{ZWJ}ය"
REPAYA = f"ර්{ZWJ}"
CONSONANTS = (*"කඛගඝඞඟචඡජඣඤඥටඨඩඪණඬතථදධනඳපඵබභමඹයරලවශෂසහළෆ", f"ක්{ZWJ}ෂ")
_CLUSTERS = (
    *CONSONANTS,
    *(consonant + RAKARANSAYA for consonant in "කගඝජටඩතදධඳපබභමවශසහෆ"),
    *(REPAYA + consonant for consonant in "කගණතථධමයවශෂ"),
)
_TWO_PART_VOWELS = {
    "ආ": "අ ා",
    "ඇ": "අ ැ",
    "ඈ": "අ ෑ",
    "ඌ": "උ ෟ",
    "ඎ": "ඍ ෘ",
    "ඐ": "ඏ ෟ",
    "ඓ": "ෙ එ",
    "ඖ": "ඔ ෟ",
    "ෛ": "ෙ ෙ",
    "ෲ": "ෘ ෘ",
    # After ර the signs of u are drawn as those of æ, and æ makes a letter of its own.
    "රු": "ර ැ",
    "රූ": "ර ෑ",
}
_BASE = any_of(_CLUSTERS)
_OPEN = f"{_BASE}|{YANSAYA}"


def _split(text: str) -> list[str]:
    text = re.sub(f"({_BASE}(?:{YANSAYA})?)([ෙෛ]?)", r"\2\1", text.replace(ZWNJ, ""))
    shapes = re.findall(f"ර[ැෑ]|(?:{_OPEN})(?:්(?!{ZWJ}ය)|[ිීුූ])?|ා්|[^{ZWJ}]", text)
    return [label for shape in shapes for label in _TWO_PART_VOWELS.get(shape, shape).split()]


SINHALA = Script(
    code="si",
    name="Sinhala",
    letters=(
        *"අඉඊඋඍඏඑඒඔඕ",
        *(cluster + mark for cluster in (*_CLUSTERS, YANSAYA) for mark in ("", *"්ිීුූ")),
        *("රැ", "රෑ", "ා්", "ෙ", "ෟ"),
        *"ාැෑෘංඃ",
    ),
    split=_split,
    rewrites=(
        *((f" {parts}(?= )", f" {whole}") for whole, parts in _TWO_PART_VOWELS.items()),
        (f"([ෙෛ]) ({_BASE}(?: {YANSAYA})?)(?=්? )", r"\2\1"),
    ),
    follows={
        "[ාැෑ]": f"{_OPEN}|අ",
        "ා්": _OPEN,
        "ෘ": f"{_BASE}|[ඍෘ]",
        "ෟ": f"{_OPEN}|[උඏඔ]",
        f"{YANSAYA}.?": _BASE,
        "[ංඃ]": f"[අ-ෆ].*|[ාැෑෘෟ]්?|{YANSAYA}.?",
    },
    leads={"ෙ": f"{_BASE}්?|[ෙඑ]"},
    plain="ග",
    carriers={"ඒ": "එ", "ඕ": "ඔ"},
    joins={("ර", "ැ"): "රු", ("ර", "ෑ"): "රූ"},
    vocabulary=Vocabulary(
        months={
            1: "ජනවාරි ජන",
            2: "පෙබරවාරි පෙබ",
            3: "මාර්තු",
            4: "අප්\u200dරේල්",
            5: "මැයි",
            6: "ජූනි ජුනි",
            7: "ජූලි ජුලි",
            8: "අගෝස්තු අගෝ",
            9: "සැප්තැම්බර් සැප්",
            10: "ඔක්තෝබර් ඔක්",
            11: "නොවැම්බර් නොවැ",
            12: "දෙසැම්බර් දෙසැ",
        },
        currency="රු රුපියල්",
        multiples={"ලක්ෂ": 100_000, "මිලියන": 1_000_000, "කෝටි": 10_000_000},
        phone="දුරකථන දුරකතන ජංගම",
        postcode="තැපැල්",
        number="අංකය අංක",
        labels="නම ලිපිනය දිනය වයස රැකියාව ස්ථානය එකතුව මුදල අත්සන",
        sender="යවන්නා එවන්නා",
        headings="නම ස්ථානය නගරය දිස්ත්\u200dරික්කය",
        total="එකතුව",
    ),
    postcode_lengths=(5,),
    keyboard=Keyboard(
        consonants=key_table(
            "k,q=ක c=ක,ච kh=ඛ g=ග gh=ඝ ng,nng=ඟ,ඞ ch=ච,ඡ j=ජ jh=ඣ gn,ny,kn=ඥ,ඤ t=ට,ත th=ත,ථ,ඨ d=ද,ඩ dh=ධ,ද,ඪ "
            f"n=න,ණ nd,nnd=ඳ,ඬ ndh=ඳ p=ප ph=ඵ,ෆ b=බ,භ bh=භ m=ම mb=ඹ y=ය,{ZWJ}ය r=ර,{ZWJ}ර l=ල,ළ v,w=ව s,z=ස,ශ "
            "sh=ශ,ෂ h=හ f=ෆ x=ක්ස"
        ),
        vowels=key_table(
            "a=අ,ආ,ඇ aa=ආ ae=ඇ,ඈ aae,aee=ඈ i=ඉ,ඊ ii=ඊ ee=ඒ,ඊ u=උ,ඌ uu=ඌ oo=ඕ,ඌ ri,ru=ඍ e=එ,ඒ,ඇ ai=ඓ o=ඔ,ඕ au=ඖ"
        ),
        signs=key_table("a=,ා,ැ aa=ා,ෑ ae=ැ,ෑ aae,aee=ෑ i=ි,ී ii=ී ee=ී,ේ u=ු,ූ uu=ූ oo=ූ,ෝ ri,ru=ෘ e=ෙ,ේ,ැ,ෑ ai=ෛ o=ො,ෝ au=ෞ"),
        endings=["්"],
        finals=key_table("n,ng,m=ං h=ඃ"),
    ),
)
