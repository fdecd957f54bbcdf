"""The words that introduce the parts of an address, and name no place."""

from rapidfuzz.distance import Levenshtein

from olai.recognition.reading import ReadWord

SENDER = (
    *("from", "sender"),
    *("அனுப்புநர்", "அனுப்புனர்", "അയക്കുന്നയാൾ", "പ്രേഷകൻ", "പ്രേഷിതൻ", "යවන්නා", "එවන්නා", "પ્રેષક", "મોકલનાર"),
)
NUMBER = (
    *("pin", "pincode", "code", "ph", "phone", "tel", "mob", "mobile", "cell"),
    *("பின்", "போன்", "செல்", "പിൻ", "ഫോൺ", "දුරකථන", "තැපැල්", "પિન", "પીન", "ફોન"),
)
"""Postcode and telephone."""
OFFICE = (
    *("po", "post", "via", "dist", "district", "dt", "taluk", "taluka", "tk"),
    *("அஞ்சல்", "மாவட்டம்", "வட்டம்", "പിഒ", "പോസ്റ്റ്", "ജില്ല", "મુ", "મુપો", "પોસ્ટ", "તા", "જિ", "જી"),
)
"""Post office, district and taluk."""
COUNTRIES = ("india", "srilanka")
LEEWAY = 0.3
"""The share of a label's characters that may be misread; none in English, where `Port` is no `Post`."""


def is_label(word: ReadWord, labels: tuple[str, ...]) -> bool:
    letters = _letters(word)
    return any(Levenshtein.distance(letters, label) <= LEEWAY * len(label) * (not label.isascii()) for label in labels)


def is_country(words: list[ReadWord]) -> bool:
    return "".join(map(_letters, words)) in COUNTRIES


def _letters(word: ReadWord) -> str:
    return "".join(c for c in word.text.lower() if c.isalpha() or not c.isascii())
