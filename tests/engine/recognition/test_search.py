import itertools
import math
import random
from collections import Counter

import pytest

from olai.recognition.confidence import read_words
from olai.recognition.language import START, Anything, Syllable, Words, spell
from olai.recognition.ngram import EDGE, NGram
from olai.recognition.posterior import Posterior
from olai.recognition.search import Candidate, search
from olai.scripts import SCRIPTS

TAMIL = SCRIPTS["ta"]
WORDS = ["படம்", "பாடம்", "மரம்", "பாரம்", "கரம்", "கொடி", "படகு"]


@pytest.fixture(scope="module")
def ngram():
    spelt = ("".join(spell(TAMIL, label) for label in TAMIL.to_glyphs(word)) for word in [*WORDS * 5, "12"])
    return NGram.train(Counter(spelt))


@pytest.fixture
def words(ngram):
    return Words(TAMIL, ngram, dict.fromkeys(TAMIL.glyphs, -4.0))


def lattice(*columns):
    """One piece a glyph, each with the probabilities of its labels."""
    return [
        Candidate(n, n + 1, label, math.log(p), 1) for n, column in enumerate(columns) for label, p in column.items()
    ]


def read(candidates, language, spaces=(), script=TAMIL):
    odds = [20 if joint in spaces else -20 for joint in range(max(c.stop for c in candidates))]
    return read_words(search(candidates, [20, *odds[1:], 20], language), script)


@pytest.mark.parametrize("context", ["", EDGE, " ப", "ரம", "ெகா", "unseen"])
def test_the_ngram_is_a_distribution_and_survives_packing(ngram, context):
    stored = NGram.unpack(ngram.pack())
    characters = [gram for gram in ngram.grams if len(gram) == 1]
    assert sum(math.exp(stored.step(context, c)[1]) for c in characters) == pytest.approx(1, abs=0.01)


def test_no_number_is_spelt_differently_from_another():
    assert len({spell(TAMIL, digit) for digit in "0123456789"}) == 1


def test_spelling_settles_what_the_ink_cannot(words):
    (word,) = read(lattice({"ா": 0.6, "ர": 0.4}, {"ம்": 1}), words)
    assert word.text == "ரம்"


def test_the_word_list_breaks_a_tie_but_does_not_overrule_clear_ink(words):
    assert read(lattice({"ப": 1}, {"ட": 0.45, "ல": 0.55}, {"ம்": 1}), words)[0].text == "படம்"
    assert read(lattice({"ப": 1}, {"ட": 0.0001, "ல": 0.9999}, {"ம்": 1}), words)[0].text == "பலம்"


def test_a_sign_alone_on_a_sheet_is_read_as_itself(words):
    found = read(lattice({"க": 1}, {"ா": 0.9, "ர": 0.1}, {"ெ": 0.9, "எ": 0.1}), words, spaces={1, 2})
    assert [word.text for word in found] == ["க", "ா", "ெ"]


def test_stray_ink_is_passed_over_within_a_word(words):
    (word,) = read(lattice({"ப": 1}, {"": 0.95, ".": 0.05}, {"ட": 1}, {"ம்": 1}), words)
    assert [(glyph.start, glyph.label) for glyph in word.glyphs] == [(0, "ப"), (2, "ட"), (3, "ம்")]


def test_confidence_is_shared_among_look_alikes():
    (word,) = read(lattice({"ன": 0.55, "ள": 0.45}), Syllable(TAMIL))
    assert word.confidence == pytest.approx(0.55)
    assert word.alternatives == [("ள", pytest.approx(0.45))]


def test_a_doubtful_space_lowers_the_confidence_of_both_words():
    candidates = lattice({"1": 1}, {"2": 1})
    words = read_words(search(candidates, [20, math.log(3), 20], Anything()), TAMIL)
    assert [(word.text, word.confidence) for word in words] == [("1", pytest.approx(0.75)), ("2", pytest.approx(0.75))]


def test_two_cuts_that_say_the_same_add_up():
    runs = {(0, 1, "1"): 0.4, (1, 3, "2"): 1, (0, 2, "1"): 0.35, (2, 3, "2"): 1, (0, 3, "8"): 0.25}
    (word,) = read([Candidate(*run, math.log(p), 1) for run, p in runs.items()], Anything())
    assert (word.text, word.confidence) == ("12", pytest.approx(0.75, abs=0.02))


def test_two_kombus_are_one_glyph():
    script = SCRIPTS["ml"]
    (word,) = read(lattice({"െ": 1}, {"െ": 1}, {"ക": 1}), Syllable(script), script=script)
    assert (word.text, [(g.start, g.stop, g.label) for g in word.glyphs]) == ("കൈ", [(0, 2, "ൈ"), (2, 3, "ക")])


@pytest.mark.parametrize("seed", range(20))
def test_the_search_finds_what_trying_every_path_finds(words, seed):
    rng = random.Random(seed)
    runs = [(start, stop) for start in range(4) for stop in range(start + 1, min(start + 3, 5))]
    offered = {run: [Candidate(*run, label, -3 * rng.random(), 1) for label in rng.sample("படமரகா", 2)] for run in runs}

    def score(path):
        state, total = START, 0
        for candidate in path:
            state, step = words.step(state, candidate.label)
            total += step + candidate.score
        return total + words.end(state)

    cuts = ([0, *inner, 4] for count in range(1, 4) for inner in itertools.combinations((1, 2, 3), count))
    paths = (p for ends in cuts for p in itertools.product(*(offered.get(run, []) for run in itertools.pairwise(ends))))
    found = search([c for run in runs for c in offered[run]], [20, -50, -50, -50, 20], words)
    assert found.score == pytest.approx(max(map(score, paths)), abs=1e-6)


@pytest.mark.parametrize("seed", range(10))
def test_each_piece_is_read_by_glyphs_and_words_whose_probabilities_sum_to_one(seed):
    rng = random.Random(seed)
    runs = [(start, stop) for start in range(3) for stop in range(start + 1, 4)]
    candidates = [Candidate(*run, "1", -2 * rng.random(), 1) for run in runs]
    posterior = Posterior.of(search(candidates, [20, rng.gauss(0, 1), rng.gauss(0, 1), 20], Anything()))
    for readings, piece in itertools.product((posterior.glyphs, posterior.words), range(3)):
        assert sum(p for found, p in readings.items() if found.start <= piece < found.stop) == pytest.approx(
            1, abs=0.01
        )
