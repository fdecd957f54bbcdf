"""Malayalam. Every sign is a glyph of its own; clusters without a ligature show the chandrakkala."""

import re

from olai.scripts.keyboard import Keyboard, key_table
from olai.scripts.script import ZWJ, ZWNJ, Script, Vocabulary, any_of

CONSONANTS = tuple("കഖഗഘങചഛജഝഞടഠഡഢണതഥദധനപഫബഭമയരലവശഷസഹളഴറ")
CONJUNCTS = tuple(
    """ക്ക ക്ത ക്ഷ ഗ്ഗ ഗ്ന ഗ്മ ങ്ക ങ്ങ ച്ച ച്ഛ ജ്ജ ജ്ഞ ഞ്ച ഞ്ഞ ട്ട ഡ്ഡ ണ്ട ണ്ഡ ണ്ണ ണ്മ ത്ത ത്ഥ ത്ഭ ത്മ ത്സ ദ്ദ ദ്ധ ന്ത ന്ഥ ന്ദ ന്ധ ന്ന ന്മ ന്റ
    പ്പ ബ്ബ മ്പ മ്മ യ്യ റ്റ ല്ല ള്ള വ്വ ശ്ച ശ്ശ ഷ്ട സ്ഥ സ്റ്റ സ്സ ഹ്ന ഹ്മ ക്ല ഗ്ല പ്ല ഫ്ല ബ്ല മ്ല ശ്ല സ്ല""".split()  # noqa: SIM905
)
CHILLUS = dict(zip("ണനരലള", "ൺൻർൽൾ", strict=True))

# The old script joins these signs to their consonant.
_OLD_STYLE = {
    **{(base, sign): base + sign for base in (*"കഗജണതനഭരശഹ", "ക്ക", "ത്ത", "ന്ന") for sign in "ുൂ"},
    **{(base, "ൃ"): base + "ൃ" for base in "കതഹ"},
    **{("്ര", base): base + "്ര" for base in (*"കഗതദപശ", "ന്ത")},
}
_TWO_PART_VOWELS = {"ഈ": "ഇ ൗ", "ഊ": "ഉ ൗ", "ഐ": "െ എ", "ഓ": "ഒ ാ", "ഔ": "ഒ ൗ"}
_BASE = any_of(CONSONANTS + CONJUNCTS)
_CLUSTER = f"{_BASE}(?:്ര)?"


def _split(text: str) -> list[str]:
    text = re.sub(f"([{''.join(CHILLUS)}])്{ZWJ}", lambda old: CHILLUS[old[1]], text).replace(ZWNJ, "")
    labels = []
    for base, ra, after, before, other in re.findall(f"({_BASE})(്ര)?((?:്[യവ])*)([െേൈ]?)|(.)", text):
        labels += [*before.replace("ൈ", "െെ"), ra, base, *re.findall("്.", after)]
        labels += _TWO_PART_VOWELS.get(other, other).replace("ൈ", "െ െ").split()
    return [label for label in labels if label]


MALAYALAM = Script(
    code="ml",
    name="Malayalam",
    letters=(*"അആഇഉഋഎഏഒ", *CONSONANTS, *CONJUNCTS, *CHILLUS.values(), *"ാിീുൂൃെേൗംഃ്", "്യ", "്വ", "്ര"),
    split=_split,
    rewrites=(
        *((f" {parts}(?= )", f" {vowel}") for vowel, parts in _TWO_PART_VOWELS.items()),
        ("െ െ", "ൈ"),
        ("([െേ]) ൻ റ(?= )", r"\1 ന്റ"),
        (f" ്ര ({_BASE})(?= )", r" \1്ര"),
        (f"([െേൈ]) ({_CLUSTER}(?: ്[യവ])*)(?= )", r"\2\1"),
    ),
    follows={
        "[ിീുൂൃ]|്[യവ]": f"{_CLUSTER}|്[യവ]",
        "്": f"{_CLUSTER}ു?|്[യവ]|ു",
        "ാ": f"{_CLUSTER}|്[യവ]|ഒ",
        "ൗ": f"{_CLUSTER}|്[യവ]|[ഇഉഒ]",
        "[ംഃ]": "[അ-ഹ].*|[ാിീുൂൃൗ]|്[യവ]",
    },
    leads={"െ": f"{_CLUSTER}|്ര|[െഎൻ]", "[േൈ]": f"{_CLUSTER}|്ര|ൻ", "്ര": f"{_BASE}[ുൂ]?"},
    plain="പ",
    joins={("െ", "െ"): "ൈ"},
    ligatures=_OLD_STYLE,
    fusions={(base, "്"): base + "്" for base in CONSONANTS + CONJUNCTS},
    vocabulary=Vocabulary(
        months={5: "മെയ്", 7: "ജൂലായ്", 8: "ആഗസ്റ്റ് ആഗസ്ത്", 9: "സെപ്തംബർ"},
        currency="രൂ രൂപ",
        multiples={"ലക്ഷം": 100_000, "കോടി": 10_000_000},
        phone="ഫോൺ മൊബൈൽ",
        postcode="പിൻ പിൻകോഡ്",
        number="നമ്പർ നം",
        labels="പേര് വിലാസം മേൽവിലാസം തീയതി വയസ്സ് തൊഴിൽ സ്ഥലം ആകെ തുക ഒപ്പ്",
        sender="അയക്കുന്നയാൾ പ്രേഷകൻ പ്രേഷിതൻ",
        office="പിഒ പോസ്റ്റ് ജില്ല",
        headings="പേര് സ്ഥലം ജില്ല",
        total="ആകെ",
    ),
    postcode_lengths=(6,),
    keyboard=Keyboard(
        consonants=key_table(
            "k,q=ക c=ക,ച kh=ഖ g=ഗ,ക gh=ഘ ng=ങ്ങ,ങ,ങ്ക ch=ച,ഛ chh=ഛ cch=ച്ച j=ജ jh=ഝ nj=ഞ,ഞ്ച gn,jn=ജ്ഞ t=ട,ത,റ്റ "
            "tt=ട്ട,റ്റ th=ത,ഥ,ഠ tth=ത്ത d=ദ,ഡ,ട dh=ധ,ദ,ഢ n=ന,ണ,ങ,ഞ nt=ന്റ,ണ്ട nd=ണ്ട p=പ f,ph=ഫ b=ബ,പ bh=ഭ m=മ "
            "y=യ r=ര,റ l=ല,ള zh,z=ഴ v,w=വ s=സ,ശ sh=ശ,ഷ h=ഹ x=ക്സ"
        ),
        vowels=key_table("a=അ,ആ aa=ആ i=ഇ,ഈ ii=ഈ ee=ഈ,ഏ u=ഉ,ഊ uu=ഊ oo=ഊ,ഓ ri,ru=ഋ e=എ,ഏ ae=ഏ ai=ഐ o=ഒ,ഓ au,ou,ow=ഔ"),
        signs=key_table("a=,ാ aa=ാ i,y=ി,ീ ii=ീ ee=ീ,േ u=ു,ൂ,് uu=ൂ oo=ൂ,ോ ri,ru=ൃ e=െ,േ,് ae=േ ai=ൈ o=ോ,ൊ au,ou,ow=ൗ"),
        endings=["്"],
        finals=key_table("m=ം n=ൻ,ൺ,ം r=ർ l=ൽ,ൾ h=ഃ"),
        doubles=True,
    ),
    numerals=tuple("൦൧൨൩൪൫൬൭൮൯"),
)
