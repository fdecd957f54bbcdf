"""How people type each script on a Latin keyboard. They keep to no one scheme, so a key may stand for several letters.

A table is written as `keys=letters`, with commas between those that are alike. The likeliest letter comes first.
"""

import unicodedata
from dataclasses import dataclass
from functools import cached_property

from olai.scripts.script import ZWJ

Table = dict[str, list[str]]


def _table(entries: str) -> Table:
    pairs = (entry.split("=") for entry in entries.split())
    return {key: letters.split(",") for keys, letters in pairs for key in keys.split(",")}


@dataclass(frozen=True)
class Keyboard:
    consonants: Table
    vowels: Table
    """At the start of a syllable."""
    signs: Table
    """The same vowels after a consonant."""
    endings: list[str]
    """What a consonant takes when no vowel is typed after it."""
    finals: Table
    """The letters of their own that some consonants then have."""
    doubles: bool = False
    """Whether people type a doubled consonant once."""

    @cached_property
    def rows(self) -> list[list[str]]:
        """Each letter once, for a keyboard on the screen: vowels, consonants, and signs."""
        vowels, consonants, signs, finals = (
            {*"".join(letter for letters in table.values() for letter in letters)}
            for table in (self.vowels, self.consonants, self.signs, self.finals)
        )
        rest = {*consonants, *signs, *finals, *"".join(self.endings)}
        marks = {one for one in rest if unicodedata.category(one) != "Lo"}
        return [sorted(vowels - marks), sorted(rest - marks), sorted(marks)]


KEYBOARDS = {
    "ta": Keyboard(
        consonants=_table(
            "k,g,kh,gh,q=க c=ச,க ch=ச s=ச,ஸ sh=ஷ,ச j=ஜ,ச t=ட,த,ற d=ட,த th,dh=த n=ன,ந,ண,ங,ஞ p,b,bh=ப m=ம y=ய "
            "r=ர,ற l=ல,ள,ழ zh,z=ழ v,w=வ h=ஹ,க f,ph=ஃப,ப ng=ங nj,gn,ny=ஞ tr,ttr=ற்ற ndr,ntr=ன்ற tch,cch=ச்ச x,ksh=க்ஷ"
        ),
        vowels=_table("a=அ,ஆ aa=ஆ i=இ,ஈ,ஐ ii=ஈ ee=ஈ,ஏ u=உ,ஊ uu=ஊ oo=ஊ,ஓ e,ye=எ,ஏ ae=ஏ ai=ஐ o=ஒ,ஓ oa=ஓ au,ou,ow=ஔ"),
        signs=_table("a=,ா aa=ா i,y=ி,ீ ii=ீ ee=ீ,ே u=ு,ூ uu=ூ oo=ூ,ோ e=ெ,ே ae=ே ai,ei=ை o=ொ,ோ oa=ோ au,ou,ow=ௌ"),
        endings=["்"],
        finals=_table("q=ஃ"),
        doubles=True,
    ),
    "ml": Keyboard(
        consonants=_table(
            "k,q=ക c=ക,ച kh=ഖ g=ഗ,ക gh=ഘ ng=ങ്ങ,ങ,ങ്ക ch=ച,ഛ chh=ഛ cch=ച്ച j=ജ jh=ഝ nj=ഞ,ഞ്ച gn,jn=ജ്ഞ t=ട,ത,റ്റ "
            "tt=ട്ട,റ്റ th=ത,ഥ,ഠ tth=ത്ത d=ദ,ഡ,ട dh=ധ,ദ,ഢ n=ന,ണ,ങ,ഞ nt=ന്റ,ണ്ട nd=ണ്ട p=പ f,ph=ഫ b=ബ,പ bh=ഭ m=മ "
            "y=യ r=ര,റ l=ല,ള zh,z=ഴ v,w=വ s=സ,ശ sh=ശ,ഷ h=ഹ x=ക്സ"
        ),
        vowels=_table("a=അ,ആ aa=ആ i=ഇ,ഈ ii=ഈ ee=ഈ,ഏ u=ഉ,ഊ uu=ഊ oo=ഊ,ഓ ri,ru=ഋ e=എ,ഏ ae=ഏ ai=ഐ o=ഒ,ഓ au,ou,ow=ഔ"),
        signs=_table("a=,ാ aa=ാ i,y=ി,ീ ii=ീ ee=ീ,േ u=ു,ൂ,് uu=ൂ oo=ൂ,ോ ri,ru=ൃ e=െ,േ,് ae=േ ai=ൈ o=ോ,ൊ au,ou,ow=ൗ"),
        endings=["്"],
        finals=_table("m=ം n=ൻ,ൺ,ം r=ർ l=ൽ,ൾ h=ഃ"),
        doubles=True,
    ),
    "si": Keyboard(
        consonants=_table(
            "k,q=ක c=ක,ච kh=ඛ g=ග gh=ඝ ng,nng=ඟ,ඞ ch=ච,ඡ j=ජ jh=ඣ gn,ny,kn=ඥ,ඤ t=ට,ත th=ත,ථ,ඨ d=ද,ඩ dh=ධ,ද,ඪ "
            f"n=න,ණ nd,nnd=ඳ,ඬ ndh=ඳ p=ප ph=ඵ,ෆ b=බ,භ bh=භ m=ම mb=ඹ y=ය,{ZWJ}ය r=ර,{ZWJ}ර l=ල,ළ v,w=ව s,z=ස,ශ "
            "sh=ශ,ෂ h=හ f=ෆ x=ක්ස"
        ),
        vowels=_table(
            "a=අ,ආ,ඇ aa=ආ ae=ඇ,ඈ aae,aee=ඈ i=ඉ,ඊ ii=ඊ ee=ඒ,ඊ u=උ,ඌ uu=ඌ oo=ඕ,ඌ ri,ru=ඍ e=එ,ඒ,ඇ ai=ඓ o=ඔ,ඕ au=ඖ"
        ),
        signs=_table("a=,ා,ැ aa=ා,ෑ ae=ැ,ෑ aae,aee=ෑ i=ි,ී ii=ී ee=ී,ේ u=ු,ූ uu=ූ oo=ූ,ෝ ri,ru=ෘ e=ෙ,ේ,ැ,ෑ ai=ෛ o=ො,ෝ au=ෞ"),
        endings=["්"],
        finals=_table("n,ng,m=ං h=ඃ"),
    ),
    "gu": Keyboard(
        consonants=_table(
            "k,q=ક c=ક,ચ kh=ખ g=ગ gh=ઘ ch=ચ,છ chh=છ j=જ jh=ઝ z=ઝ,જ gn,gy,jn=જ્ઞ t=ત,ટ th=થ,ઠ d=દ,ડ dh=ધ,ઢ "
            "n=ન,ણ,ઙ,ઞ p=પ f,ph=ફ b=બ bh=ભ m=મ y=ય r=ર l=લ,ળ v,w=વ s=સ,શ sh=શ,ષ h=હ x=ક્ષ"
        ),
        vowels=_table("a=અ,આ aa=આ i=ઇ,ઈ ii,ee=ઈ u=ઉ,ઊ,ઉં uu,oo=ઊ ri,ru=ઋ e=એ,ઍ ai=ઐ o=ઓ,ઑ au,ou=ઔ"),
        signs=_table("a=,ા,ાં aa=ા,ાં i=િ,ી,િં,ીં ii,ee=ી u=ુ,ું,ૂ uu,oo=ૂ ri,ru=ૃ e=ે,ૅ ai=ૈ o=ો,ૉ au,ou=ૌ"),
        endings=["", "્"],
        finals=_table("n,m=ં h=ઃ"),
    ),
}
