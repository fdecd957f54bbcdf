import random
import re
import unicodedata
from contextlib import suppress

from sqlalchemy import func, select

from olai.errors import InvalidOptionError
from olai.results import Page
from olai_shared.record import search, tables
from tests.support.readings import form
from tests.support.record import DESK, finished

LETTER = Page(number=1, text="மதுரையில் கொடி\nശ്രീ അവൻ\nශ්‍රී ලංකා\nકિતાબ ૧૨૩, Straße\nRs 1,25,000.00 on 2026-03-14")


def found(services, query, tenant="acme"):
    return [hit.text for hit in services.search.find(tenant, query, 50).hits]


def test_words_of_every_script_are_found_whole_however_they_are_typed(services):
    finished(services, LETTER)
    lines = LETTER.text.splitlines()
    queries = [
        ["மதுரையில்", "மதுரை*", unicodedata.normalize("NFD", "கொடி")],
        ["ശ്രീ", "അവന്\u200d"],
        ["ශ්රී", "ලංකා ශ්‍රී"],
        ["કિતાબ", "123", "STRASSE"],
        ["125000", "125,000.00", "2026-03-14", "2026/03"],
    ]
    for line, spellings in zip(lines, queries, strict=True):
        assert [found(services, query) for query in spellings] == [[line]] * len(spellings)
    # A tokeniser that breaks at vowel signs would find each of the first four.
    for query in ("மத", "கடி", "கோடி", "કતબ", "மதுரை", "கொடி absent", "2026-14-03"):
        assert found(services, query) == [], query
    assert found(services, "கொடி", tenant="other") == []


def test_an_open_end_finds_a_word_whose_last_consonant_has_taken_a_vowel(services):
    for query, text in {"பொங்கல்*": "பொங்கலுக்கு", "അവൻ*": "അവനോട്", "കാർ*": "കാറിൽ", "මල්*": "මලක්"}.items():
        for written in (text, query[:-1]):
            finished(services, Page(number=1, text=written))
        assert found(services, query) == [query[:-1], text]
    assert found(services, "பொங்கல்") == ["பொங்கல்"]


def test_a_number_is_found_however_its_digits_are_grouped(services):
    written = ["9840123456", "+91 98401 23456", "984-012-3456", "௯௮௪௦௧ ௨௩௪௫௬"]
    for text in (*written, "98401 and 23457", "4111 1111 1111 1111", "1,25,00,000"):
        finished(services, Page(number=1, text=text))
    for query in ("9840123456", "98401 23456", "98401-23456", "(984) 012-3456"):
        assert found(services, query) == written[::-1], query
    assert found(services, "23457 98401") == ["98401 and 23457"]
    assert found(services, "4111111111111111") == ["4111 1111 1111 1111"]
    assert found(services, "9840123457") == found(services, "125,000.00") == []
    assert found(services, " ".join(["1234567890123456789"] * 9) + " a*") == []


def test_a_hit_marks_its_matches_and_a_long_line_is_cut_around_them(services):
    finished(services, Page(number=1, text=f"Rs 33,000 பொங்கலுக்கு\nnothing\n{'long ' * 99}98401 23456, {'on ' * 99}"))
    (hit,) = services.search.find("acme", "பொங்கல்* 9840123456 rs 33000", 5).hits
    assert [hit.text[start:stop] for start, stop in hit.marks] == ["Rs", "33,000", "பொங்கலுக்கு", "98401 23456"]
    assert [len(line) for line in hit.text.splitlines()] == [21, search.EXCERPT_LENGTH]


def test_search_follows_corrections_and_forgets_a_deleted_job(services):
    page = form("loan", name=("கமலா", 0.6), town=("மதுரை", 1))
    job = finished(services, page)
    services.review.correct(DESK, job, page, "field:name", "விமலா", replace=True)
    assert (found(services, "கமலா"), found(services, "மதுரை விமலா")) == ([], ["விமலா\nமதுரை"])
    services.review.undo(DESK, job, page, "field:name")
    assert (found(services, "கமலா"), found(services, "விமலா")) == (["கமலா"], [])

    services.jobs.delete(job)
    with services.database.connection() as connection:
        assert connection.scalar(select(func.count()).select_from(tables.readings)) == 0
    finished(services, Page(number=1, text="next"))  # which may take the row's number
    assert found(services, "கமலா") == []


def test_hits_come_newest_first_through_cursors_whether_scanned_or_indexed(services, monkeypatch):
    monkeypatch.setattr(search, "WINDOWS", (4, 12))
    rng = random.Random(0)
    texts = [" ".join(rng.sample(["கொடி", "கொடிய", "மலை", "கடல்"], 2)) for _ in range(24)]
    jobs = {finished(services, Page(number=1, text=text)): text for text in texts}
    for query, pattern in {"கொடி": r"கொடி( |$)", "கொடி*": "கொடி", "மலை-கொ*": "மலை கொ", "டி*": "^$"}.items():
        answers = [services.search.find("acme", query, 2)]
        while cursor := answers[-1].next_cursor:
            answers.append(services.search.find("acme", query, 2, int(cursor)))
        wanted = [job for job in reversed(jobs) if re.search(pattern, jobs[job])]
        assert [hit.job for answer in answers for hit in answer.hits] == wanted


def test_no_text_is_taken_for_either_databases_syntax_and_a_huge_page_is_indexed(services):
    rng, pieces = random.Random(0), [*"'\"\\:*&|!()<->^,{} \0ா\u200d", "NEAR", "OR", "NOT", "கொடி", "9", "İ", "½"]
    for _ in range(40):
        text = "".join(rng.choices(pieces, k=8))
        job = finished(services, Page(number=1, text=text))
        with suppress(InvalidOptionError):  # it has no word
            assert services.search.find("acme", text, 1).hits[0].job == job, text

    letters = [chr(code) for code in range(0x4E00, 0x5E00)]
    noise = " ".join("".join(rng.choices(letters, k=2)) for _ in range(60_000))
    finished(services, Page(number=1, text=f"{'அ' * 3000} first\n{noise}"))
    assert len(found(services, "first")) == 1
