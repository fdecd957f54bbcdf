"""Words typed by their sounds. The pairs are model-labelled."""

import unicodedata

import pytest

from olai.corrections.phonetics import KEYBOARDS, spellings
from olai.results import Alternative
from olai.scripts import SCRIPTS
from tests.support.readings import glyphs

PAIRS = {
    "ta": """maanidar மானிடர் vanakkam வணக்கம் thamizh தமிழ் Madurai மதுரை nandri நன்றி pongal பொங்கல் amma அம்மா
        thanneer தண்ணீர் kaditham கடிதம் vetri வெற்றி pallikoodam பள்ளிக்கூடம் Murugan முருகன் manjal மஞ்சள்
        oor ஊர் vinnappam விண்ணப்பம் Chennai சென்னை mugavari முகவரி Lakshmi லக்ஷ்மி pachai பச்சை ezhuthu எழுத்து""",
    "ml": """malayalam മലയാളം nanni നന്ദി keralam കേരളം veedu വീട് avan അവൻ kutti കുട്ടി mazha മഴ njan ഞാൻ
        pusthakam പുസ്തകം apeksha അപേക്ഷ ente എന്റെ ningal നിങ്ങൾ Krishnan കൃഷ്ണൻ vellam വെള്ളം sarkkar സർക്കാർ
        Kozhikode കോഴിക്കോട് panchayath പഞ്ചായത്ത് undu ഉണ്ട് prakasham പ്രകാശം vidyalayam വിദ്യാലയം""",
    "si": """sinhala සිංහල lankawa ලංකාව amma අම්මා gedara ගෙදර pasala පාසල kolamba කොළඹ wathura වතුර honda හොඳ
        sthuthiyi ස්තුතියි ayubowan ආයුබෝවන් lipiya ලිපිය Perera පෙරේරා prashna ප්\u200dරශ්න vidya විද්\u200dයා
        wada වැඩ mahanuwara මහනුවර rata රට janathawa ජනතාව kiyanna කියන්න ganga ගඟ""",
    "gu": """gujarat ગુજરાત amdavad અમદાવાદ pani પાણી ghar ઘર chhe છે aabhar આભાર shala શાળા Patel પટેલ
        sarnamu સરનામું arji અરજી prem પ્રેમ kimat કિંમત vidyarthi વિદ્યાર્થી bhai ભાઈ mandir મંદિર
        sarkar સરકાર rupiya રૂપિયા namaste નમસ્તે hun હું gaam ગામ""",
}


@pytest.mark.parametrize("script", SCRIPTS)
def test_most_words_come_first_and_nearly_all_are_offered(script):
    words = PAIRS[script].split()
    offers = [(word, spellings(typed, script)) for typed, word in zip(words[::2], words[1::2], strict=True)]
    assert sum(offered[0] == word for word, offered in offers) >= 14, offers
    assert sum(word in offered for word, offered in offers) >= 17, offers
    assert all(unicodedata.is_normalized("NFC", one) for _, offered in offers for one in offered)


def test_the_ink_chooses_among_words_that_sound_alike_even_by_its_second_guess():
    for labels, word in ("வ லி", "வலி"), ("வ ழி", "வழி"), ("வ ா ளி", "வாளி"):
        assert spellings("vali", "ta", glyphs(labels))[0] == word
    for label in "லி", "ழி":
        misread = glyphs("வ கி")
        misread[1].alternatives = [Alternative(label=label, confidence=0.4)]
        assert spellings("vali", "ta", misread)[0] == f"வ{label}"


def test_only_latin_words_change():
    assert spellings("12, amma தெரு veedu.", "ta")[0] == "12, அம்மா தெரு வீடு."
    assert spellings("12 தெரு", "ta") == spellings("a" * 99, "ta") == []


@pytest.mark.parametrize("script", SCRIPTS)
def test_the_letters_on_the_screen_can_write_every_word(script):
    letters = {letter for row in KEYBOARDS[script].rows for letter in row}
    assert {*"".join(PAIRS[script].split()[1::2])} <= letters
