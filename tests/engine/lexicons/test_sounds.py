import pytest

from olai.lexicons.sounds import sounds


@pytest.mark.parametrize(
    "spellings",
    [
        ("Chennai", "சென்னை", "CHENNAI"),
        ("Thiruvananthapuram", "തിരുവനന്തപുരം", "Tiruvanantapuram"),
        ("Alappuzha", "ആലപ്പുഴ"),
        ("Ottapalam", "ഒറ്റപ്പാലം"),
        ("Gandhinagar", "ગાંધીનગર"),
        ("Nittambuwa", "නිට්ටඹුව", "நிட்டம்புவ"),
        ("Colombo 07", "Kolombo-7"),
    ],
)
def test_a_name_sounds_alike_in_every_script(spellings):
    assert len({sounds(spelling) for spelling in spellings}) == 1


def test_other_names_and_numbers_sound_otherwise():
    names = ["Melur", "Vellore", "Madurai", "Mathur", "Colombo 1", "Colombo 11", "Colombo 10", "Colombo 100"]
    assert len({sounds(name) for name in names}) == len(names)
