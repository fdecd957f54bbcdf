"""Tamil. The pulli and the signs of i and u belong to their letter; the other signs stand beside it."""

import re

from olai.scripts.keyboard import Keyboard, key_table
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
        sender="அனுப்புநர் அனுப்புனர்",
        office="அஞ்சல் மாவட்டம் வட்டம்",
        headings="பெயர் ஊர் இடம் மாவட்டம்",
        total="மொத்தம்",
    ),
    postcode_lengths=(5, 6),
    keyboard=Keyboard(
        consonants=key_table(
            "k,g,kh,gh,q=க c=ச,க ch=ச s=ச,ஸ sh=ஷ,ச j=ஜ,ச t=ட,த,ற d=ட,த th,dh=த n=ன,ந,ண,ங,ஞ p,b,bh=ப m=ம y=ய "
            "r=ர,ற l=ல,ள,ழ zh,z=ழ v,w=வ h=ஹ,க f,ph=ஃப,ப ng=ங nj,gn,ny=ஞ tr,ttr=ற்ற ndr,ntr=ன்ற tch,cch=ச்ச x,ksh=க்ஷ"
        ),
        vowels=key_table("a=அ,ஆ aa=ஆ i=இ,ஈ,ஐ ii=ஈ ee=ஈ,ஏ u=உ,ஊ uu=ஊ oo=ஊ,ஓ e,ye=எ,ஏ ae=ஏ ai=ஐ o=ஒ,ஓ oa=ஓ au,ou,ow=ஔ"),
        signs=key_table("a=,ா aa=ா i,y=ி,ீ ii=ீ ee=ீ,ே u=ு,ூ uu=ூ oo=ூ,ோ e=ெ,ே ae=ே ai,ei=ை o=ொ,ோ oa=ோ au,ou,ow=ௌ"),
        endings=["்"],
        finals=key_table("q=ஃ"),
        doubles=True,
    ),
    numerals=tuple("௦௧௨௩௪௫௬௭௮௯௰௱௲"),
)
