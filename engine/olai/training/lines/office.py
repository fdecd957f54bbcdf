"""What stands on an office's pages beside prose: numbers, references, addresses of e-mail, labels and leaders."""

import calendar
import string
import unicodedata
from collections.abc import Callable

from olai.scripts.latin import ACCENTED, LATIN
from olai.scripts.script import SYMBOLS
from olai.training.lines.line import Words
from olai.training.rng import Rng

CURRENCIES = (*"₹₹₹₹$$$£€¥", "Rs.", "Rs", "INR", "LKR", "USD")
BRACKETS = ("()", "()", "()", "[]", "[]", "{}", "<>", '""', "''", "«»", "**")
_SIGNS = [symbol for symbol in SYMBOLS if not symbol.isdigit()]
_BARE = {letter: unicodedata.normalize("NFD", letter)[0] for letter in ACCENTED + ACCENTED.upper()}


def number(rng: Rng) -> str:
    """As people write them: dates, sums, times and short references."""
    return rng.choice((_date, _date, _amount, _amount, _amount, _section, _count, _plain, _plain, _plain))(rng)


def code(rng: Rng) -> str:
    """Capitals and digits in runs, or mixed."""
    if rng.happens(0.3):
        return "".join(rng.choices(string.ascii_uppercase + 2 * string.digits, k=rng.randint(3, 10)))
    return _capitals(rng, 0, 5) + _digits(rng, 1, 9) + _capitals(rng, 0, 1)


def figure(rng: Rng, word: Callable[[Rng], str]) -> str:
    """A number, a reference or a sign, which may hold spaces. `word` gives an English one."""
    if rng.happens(0.06):
        name = rng.choice(("", ".", "_", "_", "-")).join((word(rng), rng.choice((word(rng), _digits(rng, 1, 3)))))
        domain = f"{word(rng)}.{rng.choice(('com', 'in', 'lk', 'org', 'gov.in', 'co.uk'))}"
        return rng.choice((f"{name}@{domain}", f"{name}@{domain}", f"www.{domain}", f"https://{domain}/")).lower()
    kinds = (number, code, _reference, _grouped, _priced, _named_date, _sign, _jumble, _leader)
    return rng.choices(kinds, (40, 7, 10, 9, 9, 3, 14, 5, 3))[0](rng)


def marked(word: list[str], rng: Rng, figures: float) -> Words:
    """Now and then as a label or in brackets, the more often among `figures`."""
    if rng.happens(0.25 * figures):
        return rng.choice(([[*word, ":"]], [[*word, ":"]], [word, [":"]], [word, ["/"]], [[*word, *_leader(rng)]]))
    if rng.happens(0.1 * figures):
        pair = rng.choice(BRACKETS)
        return [[pair[0], *word, pair[1]]]
    return [word]


def accented(word: list[str], rng: Rng) -> list[str]:
    """Now and then as a foreign name."""
    if not rng.happens(0.07):
        return word
    forms = [[letter for letter, bare in _BARE.items() if bare == label] for label in word]
    if rng.happens(0.1):
        return [rng.choice(LATIN.letters) if rng.happens(0.3) else label for label in word]
    return [rng.choice(own) if own and rng.happens(0.4) else label for label, own in zip(word, forms, strict=True)]


def in_one_case(words: Words, rng: Rng) -> Words:
    """English as prose, in block capitals, or as a heading."""
    change = rng.choice((str, str, str, str.upper, str.upper, str.capitalize))
    return [list(change(text) if not any(map(str.isdigit, text)) else text) for text in map("".join, words)]


def _digits(rng: Rng, least: int, most: int) -> str:
    """Real numbers repeat their digits, and above all their zeros, more than chance does."""
    digits = rng.choices(string.digits + "001", k=rng.randint(least, most))
    return "".join(digits[place - 1] if rng.happens(0.12) else digit for place, digit in enumerate(digits))


def _capitals(rng: Rng, least: int, most: int) -> str:
    return "".join(rng.choices(string.ascii_uppercase, k=rng.randint(least, most)))


def _date(rng: Rng) -> str:
    width, year = rng.choice((1, 2, 2)), rng.choice((str(rng.randint(1940, 2040)), _digits(rng, 2, 2)))
    parts = f"{rng.randint(1, 31):0{width}}", f"{rng.randint(1, 12):0{width}}", year
    return rng.choice("///--..").join(parts[:: rng.choice((1, 1, 1, -1))])


def _named_date(rng: Rng) -> str:
    month = rng.choice((calendar.month_name, calendar.month_abbr))[rng.randint(1, 12)]
    pattern = rng.choice(("{0} {1} {2}", "{1} {0}, {2}", "{0}-{1}-{2}", "{0}th {1}"))
    return pattern.format(rng.randint(1, 31), month, rng.randint(1940, 2040))


def _amount(rng: Rng) -> str:
    middle = [_digits(rng, *(rng.choice((2, 3)),) * 2) for _ in range(rng.choice((0, 0, 1, 2)))]
    groups = [_digits(rng, 1, 2), *middle, _digits(rng, 3, 3)]
    whole = rng.choice((",", ",", "")).join(groups) if rng.happens(0.5) else _digits(rng, 1, 3)
    return whole + rng.choice(("", "", "/-", "/=", ".00", "." + _digits(rng, 2, 2), "." + _digits(rng, 1, 2)))


def _priced(rng: Rng) -> str:
    return rng.choice(CURRENCIES) + rng.choice(("", "", " ")) + _amount(rng)


def _section(rng: Rng) -> str:
    return rng.choice("/-.::").join(_digits(rng, 1, rng.choice((2, 4))) for _ in range(rng.choice((2, 2, 3))))


def _count(rng: Rng) -> str:
    patterns = (
        "{}%",
        "{}%",
        "{}.5%",
        "{}*",
        "+{}",
        "-{}",
        "#{}",
        "({})",
        "{})",
        "{}.",
        "{},",
        "{}x",
        "{}°",
        "{}½",
        "±{}",
        "{}¢",
    )
    return rng.choice(patterns).format(_digits(rng, 1, 3))


def _plain(rng: Rng) -> str:
    return _digits(rng, 1, rng.choice((2, 4, 12)))


def _reference(rng: Rng) -> str:
    parts = [rng.choice((_capitals(rng, 1, 4), _digits(rng, 1, 7), code(rng)[:4])) for _ in range(rng.randint(2, 4))]
    return rng.choice("///--._").join(parts)


def _grouped(rng: Rng) -> str:
    """Telephone, identity and card numbers."""
    sizes = rng.choice(((5, 5), (3, 3, 4), (4, 4, 4), (4, 4, 4, 4), (3, 3), (2, 4, 4), (3, 7), (2, 3), (1, 3, 3)))
    prefix = rng.choice(("", "", "", f"+{_digits(rng, 2, 2)} ", f"({_digits(rng, 3, 3)}) "))
    return prefix + rng.choice("   -").join(_digits(rng, size, size) for size in sizes)


def _sign(rng: Rng) -> str:
    return rng.choice(rng.choice((_SIGNS, _SIGNS, "---/::&•☐☐☑☒")))


def _jumble(rng: Rng) -> str:
    """Any sign beside any letter."""
    return "".join(rng.choice(rng.choice((_SIGNS, string.ascii_letters, string.digits))) for _ in range(4))


def _leader(rng: Rng) -> str:
    return rng.choice("......--=*") * rng.randint(3, 24)
