import pytest

from olai.lexicons.sounds import same_name


@pytest.mark.parametrize(
    ("one", "other"),
    [
        ("KUMAR R", "R. Kumar"),
        ("Kumar", "R.Kumar"),
        ("லட்சுமி", "Lakshmi"),
        ("எஸ். முருகன்", "Murugan"),
        ("பாரதிகண்ணம்மா", "Bharathi Kannamma"),
        ("கே. எஸ். ராஜேஸ்வரி", "K S Rajeswari"),
        ("முகமது அலி", "Mohammed Ali"),
        ("மகேஷ்", "MAHESH"),
        ("ජයසිංහ", "Jayasinghe"),
        ("വർഗീസ്", "Varghese"),
        ("ප්‍රනාන්දු", "Fernando"),
        ("હર્ષદ શાહ", "Shah, Harshad"),
    ],
)
def test_a_name_is_the_same_in_another_script_order_or_without_initials(one, other):
    assert same_name(one, other)
    assert same_name(other, one)


@pytest.mark.parametrize(
    ("one", "other"),
    [
        ("Raman", "Ramar"),
        ("R. Kumar", "S. Kumar"),
        ("Kumar", "Ravi Kumar"),
        ("கே. குமார்", "S. Kumar"),
        ("சீதா", "Geetha"),
        ("முருகன்", "Murugesan"),
        ("ரமேஷ் சுப்பிரமணியன்", "Rajesh Subramanian"),
        ("ரமேஷ்சுப்பிரமணியன்", "Rajesh Subramanian"),
    ],
)
def test_relatives_and_near_namesakes_differ(one, other):
    assert not same_name(one, other)
    assert not same_name(other, one)
