"""The words that introduce the parts of an address, and name no place."""

from rapidfuzz.distance import Levenshtein

from olai.recognition.reading import ReadWord

SENDER = ("அனுப்புநர்", "அனுப்புனர்", "അയക്കുന്നയാൾ", "പ്രേഷകൻ", "പ്രേഷിതൻ", "යවන්නා", "එවන්නා", "પ્રેષક", "મોકલનાર")
"""From."""
NUMBER = ("பின்", "போன்", "செல்", "പിൻ", "ഫോൺ", "දුරකථන", "තැපැල්", "પિન", "પીન", "ફોન")
"""Postcode and telephone."""
OFFICE = ("அஞ்சல்", "மாவட்டம்", "வட்டம்", "പിഒ", "പോസ്റ്റ്", "ജില്ല", "મુ", "મુપો", "પોસ્ટ", "તા", "જિ", "જી")
"""Post office, district and taluk."""
LEEWAY = 0.3
"""The share of a label's characters that may be misread."""


def is_label(word: ReadWord, labels: tuple[str, ...]) -> bool:
    letters = "".join(character for character in word.text if not character.isascii())
    return any(Levenshtein.distance(letters, label) <= LEEWAY * len(label) for label in labels)
