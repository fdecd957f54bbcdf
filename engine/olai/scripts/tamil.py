"""Tamil. The pulli and the signs of i and u belong to their letter; the other signs stand beside it."""

import re

from olai.scripts.script import Script, Vocabulary, any_of

CONSONANTS = (*"கஙசஞடணதநபமயரலவழளறனஜஷஸஹ", "க்ஷ")
_BASE = any_of(CONSONANTS)
# Until the reform of 1978, these signs were joined to their consonant.
_OLD_STYLE = {**{("ை", base): base + "ை" for base in "ணலளன"}, **{(base, "ா"): base + "ா" for base in "ணறன"}}


def _split(text: str) -> list[str]:
    # The length mark of au is written exactly as the letter ள.
    text = re.sub(f"({_BASE})([ெேை]?)", r"\2\1", text).replace("ௗ", "ள").replace("ஶ்ரீ", "ஸ்ரீ")
    return re.findall(f"ஸ்ரீ|{_BASE}[்ிீுூ]?|.", text)


TAMIL = Script(
    code="ta",
    name="Tamil",
    letters=(
        *"அஆஇஈஉஊஎஏஐஒஓஃ",
        *(consonant + mark for consonant in CONSONANTS for mark in ("", *"்ிீுூ")),
        "ஸ்ரீ",
        *"ாெேை",
    ),
    split=_split,
    rewrites=(
        (f"(ஒ|ெ {_BASE}) ள (?!ா)", r"\1 ௗ "),
        (f"([ெேை]) ({_BASE})(?=ா? )", r"\2\1"),
    ),
    follows={"ா": _BASE},
    leads={"[ெே]": f"{_BASE}ா?", "ை": _BASE},
    plain="ப",
    joins={("ஒ", "ள"): "ஔ"},
    ligatures=_OLD_STYLE,
    vocabulary=Vocabulary(
        months={1: "சனவரி", 2: "பெப்ரவரி", 8: "ஓகஸ்ட் ஆகஸ்டு", 9: "செப்டெம்பர்", 10: "ஒக்டோபர்", 12: "திசம்பர்"},
        currency="ரூ ரூபாய் ரூபா",
        multiples={"லட்சம்": 100_000, "இலட்சம்": 100_000, "கோடி": 10_000_000},
        phone="தொலைபேசி கைபேசி அலைபேசி போன் செல்",
        postcode="பின் பின்கோடு குறியீடு",
        number="எண் இலக்கம் இல",
        labels="பெயர் முகவரி தேதி திகதி நாள் வயது பாலினம் தொழில் இடம் மொத்தம் தொகை கையொப்பம்",
    ),
    numerals=tuple("௦௧௨௩௪௫௬௭௮௯௰௱௲"),
)
