"""The search and the language models, against sums over every reading."""

import itertools
import math
import random
from collections import Counter, defaultdict

import numpy as np
import pytest

from olai import packing
from olai.recognition.confidence import read_words
from olai.recognition.language import Language, States, Syllable, Words, as_modelled
from olai.recognition.line.adaptation import adapted
from olai.recognition.line.decoding import with_likely_dates
from olai.recognition.ngram import EDGE, PRECISION, NGramTable, StoredNGrams
from olai.recognition.search import NOTHING, Lattice, search
from olai.scripts import SCRIPTS
from olai.training.ngram import UNSEEN, NGram

TAMIL = SCRIPTS["ta"]
LABELS = list(TAMIL.glyphs)
WORDS = ["படம்", "பாடம்", "மரம்", "பாரம்", "கரம்", "கொடி", "படகு"]
DIGITS = Language(TAMIL, LABELS)


@pytest.fixture(scope="module")
def ngram():
    spelt = ("".join(as_modelled(TAMIL, label)[0] for label in TAMIL.to_glyphs(word)) for word in [*WORDS * 5, "12"])
    return NGram.train(Counter(spelt))


@pytest.fixture(scope="module")
def words(ngram):
    return Words(TAMIL, LABELS, NGramTable([NGram.train({"a": 1}).stored(), ngram.stored()]))


def lattice(runs, spaces=None, labels=LABELS):
    """From the probability of each start, stop and label, and the log odds of the joints that may be spaces."""
    starts, stops, names = zip(*sorted(runs), strict=True)
    odds = np.float32([20, *((spaces or {}).get(joint, -20) for joint in range(1, max(stops))), 20])
    indices = np.array([labels.index(name) if name else NOTHING for name in names])
    scores = np.log(np.float32([runs[run] for run in sorted(runs)]))
    return Lattice(np.array(starts), np.array(stops), indices, scores, np.ones(len(runs), np.float32), odds)


def pieces(*columns):
    """One piece a glyph, each with the probabilities of its labels."""
    return {(n, n + 1, label): p for n, column in enumerate(columns) for label, p in column.items()}


def read(runs, language, spaces=None):
    return read_words(search(lattice(runs, spaces, language.labels), language), language)[0]


def backed_off(model, text):
    """The log probability of a text by the definition."""

    def score(gram):
        if gram in model.grams or len(gram) == 1:
            return model.grams.get(gram, UNSEEN)
        return model.backoffs.get(gram[:-1], 0) + score(gram[1:])

    return sum(score(text[: stop + 1]) for stop in range(len(text)))


@pytest.mark.parametrize("context", ["", EDGE, " ப", "ரம", "ெகா", "unseen"])
def test_the_ngram_is_a_distribution(ngram, context):
    scores = (backed_off(ngram, context + c) - backed_off(ngram, context) for c in ngram.stored().alphabet)
    assert sum(map(math.exp, scores)) == pytest.approx(1, abs=0.01)


@pytest.mark.parametrize("seed", range(5))
def test_the_table_scores_texts_as_the_models_that_it_was_made_from(seed):
    rng = np.random.default_rng(seed)

    def words(letters, count):
        return ["".join(rng.choice(list(letters), rng.integers(1, 12))) for _ in range(count)]

    models = [NGram.train(Counter(words(letters, 300)), (1, 1, 1, 1, 2, 2, 2, 2)) for letters in ("abc", "cகம")]
    table = NGramTable([packing.unpack(StoredNGrams, model.stored().pack()) for model in models])
    texts = [(n, f" {word} ") for n, letters in enumerate(("aabbcc?", "cகம")) for word in words(letters, 30)]
    *_, scores = table.step(np.zeros(len(texts), np.uint64), np.zeros(len(texts), np.float32), table.encoded(texts))
    for (n, text), score in zip(texts, scores, strict=True):
        assert score == pytest.approx(backed_off(models[n], text), abs=PRECISION * len(text))


def test_no_number_is_spelt_differently_from_another():
    assert len({as_modelled(TAMIL, digit) for digit in "0123456789"}) == 1


def test_spelling_settles_what_the_ink_cannot(words):
    (word,) = read(pieces({"ா": 0.6, "ர": 0.4}, {"ம்": 1}), words)
    assert word.text == "ரம்"


@pytest.mark.parametrize(("labels", "confident"), [(["ெ", "க", "ம்"], True), (["க", "ம்", "ெ"], False)])
def test_an_impossible_spelling_is_never_confident(words, labels, confident):
    (word,) = read(pieces(*({label: 1} for label in labels)), words)
    assert (word.confidence > 0.5) == confident


def test_the_word_list_breaks_a_tie_but_does_not_overrule_clear_ink(words):
    assert read(pieces({"ப": 1}, {"ட": 0.45, "ல": 0.55}, {"ம்": 1}), words)[0].text == "படம்"
    assert read(pieces({"ப": 1}, {"ட": 0.0001, "ல": 0.9999}, {"ம்": 1}), words)[0].text == "பலம்"


def test_a_sign_alone_on_a_sheet_is_read_as_itself(words):
    found = read(pieces({"க": 1}, {"ா": 0.9, "ர": 0.1}, {"ெ": 0.9, "எ": 0.1}), words, {1: 20, 2: 20})
    assert [word.text for word in found] == ["க", "ா", "ெ"]


def test_stray_ink_is_passed_over_within_a_word(words):
    (word,) = read(pieces({"ப": 1}, {"": 0.95, ".": 0.05}, {"ட": 1}, {"ம்": 1}), words)
    assert [(glyph.start, glyph.label) for glyph in word.glyphs] == [(0, "ப"), (2, "ட"), (3, "ம்")]


def test_ink_that_is_likelier_nothing_is_left_out_with_that_probability():
    (word,) = read(pieces({"1": 1}, {"": 0.8, "2": 0.2}, {"3": 1}), DIGITS)
    assert (word.text, word.confidence) == ("13", pytest.approx(0.8, abs=0.01))


def test_confidence_is_shared_among_look_alikes():
    (word,) = read(pieces({"ன": 0.55, "ள": 0.45}), Syllable(TAMIL, LABELS))
    assert word.confidence == pytest.approx(0.55)
    assert word.alternatives == word.glyphs[0].alternatives == [("ள", pytest.approx(0.45))]


def test_a_doubtful_space_lowers_the_confidence_of_both_numbers():
    words = read(pieces({"1": 1}, {"2": 1}), DIGITS, {1: math.log(3)})
    assert [(word.text, word.confidence) for word in words] == [("1", pytest.approx(0.75)), ("2", pytest.approx(0.75))]


def test_two_cuts_that_say_the_same_add_up():
    (word,) = read({(0, 1, "1"): 0.4, (1, 3, "2"): 1, (0, 2, "1"): 0.35, (2, 3, "2"): 1, (0, 3, "8"): 0.25}, DIGITS)
    assert (word.text, word.confidence) == ("12", pytest.approx(0.75, abs=0.02))


def test_a_glyph_may_lie_across_a_certain_space():
    (word,) = read({(0, 1, "1"): 0.1, (1, 2, "1"): 0.1, (0, 2, "4"): 1}, DIGITS, {1: 20})
    assert word.text == "4"


def test_two_kombus_are_one_glyph():
    script = SCRIPTS["ml"]
    (word,) = read(pieces({"െ": 1}, {"െ": 1}, {"ക": 1}), Syllable(script, list(script.glyphs)))
    assert (word.text, [(g.start, g.stop, g.label) for g in word.glyphs]) == ("കൈ", [(0, 2, "ൈ"), (2, 3, "ക")])


def random_runs(rng, joints, labels):
    spans = [(start, stop) for start in range(joints) for stop in range(start + 1, min(start + 2, joints) + 1)]
    return {(*span, label): math.exp(-3 * rng.random()) for span in spans for label in rng.sample(labels, 2)}


def paths(runs, start, stop):
    if start == stop:
        return [()]
    return [(run, *rest) for run in runs if run[0] == start and run[1] <= stop for rest in paths(runs, run[1], stop)]


@pytest.mark.parametrize("seed", range(20))
def test_the_search_finds_what_trying_every_path_finds(words, seed):
    runs = random_runs(random.Random(seed), 4, "படமரகா")

    def score(path):
        states, total = States.at_start(1), 0
        for run in path:
            states, step = words.step(states, np.array([LABELS.index(run[2])]))
            total += step[0] + math.log(runs[run])
        return total + words.end(states)[0]

    decoding = search(lattice(runs), words)
    (best,) = (decoding.history.path(one) for one in decoding.spellings if one.best)
    assert score([sorted(runs)[row] for row in best]) == pytest.approx(max(map(score, paths(runs, 0, 4))))


@pytest.mark.parametrize("seed", range(8))
def test_words_have_the_probability_of_all_the_readings_that_hold_them(seed):
    rng = random.Random(seed)
    runs, spaces = random_runs(rng, 3, "123"), {joint: rng.uniform(-2, 2) for joint in (1, 2)}
    expected, total = defaultdict(float), 0
    for path in paths(runs, 0, 3):
        for cuts in itertools.product((False, True), repeat=len(path) - 1):
            odds = (spaces[run[1]] * (1 if cut else -1) for run, cut in zip(path, cuts, strict=False))
            weight = math.prod(runs[run] for run in path) / math.prod(1 + math.exp(-one) for one in odds)
            total += weight
            for start, stop in itertools.pairwise([0, *(n + 1 for n, cut in enumerate(cuts) if cut), len(path)]):
                expected[path[start:stop]] += weight

    decoding = search(lattice(runs, spaces), DIGITS)
    path_of = decoding.history.path
    found = {tuple(sorted(runs)[row] for row in path_of(one)): one.probability for one in decoding.spellings}
    assert [found.get(word, 0) for word in expected] == pytest.approx([p / total for p in expected.values()], abs=0.02)
    assert decoding.score == pytest.approx(math.log(total), abs=0.05)


@pytest.mark.parametrize("seed", range(5))
def test_lines_read_together_as_they_do_alone(words, seed):
    rng = random.Random(seed)
    lines = [lattice(random_runs(rng, rng.randint(1, 6), "படமரகா"), {2: rng.gauss(0, 4)}) for _ in range(4)]
    together = read_words(search(Lattice.joined(lines), words), words)
    assert together == [read_words(search(line, words), words)[0] for line in lines]


@pytest.mark.parametrize(("share", "text"), [(0.8, "28/07/1985"), (0.995, "28/67/1985")])
def test_a_doubtful_digit_makes_a_possible_date_and_a_clear_one_stays(share, text):
    runs = pieces(*({"6": share, "0": 1 - share} if digit == "6" else {digit: 1} for digit in "28/67/1985"))
    ((word,),) = read_words(with_likely_dates(search(lattice(runs), DIGITS), LABELS), DIGITS)
    assert word.text == text


def test_a_shape_that_the_language_settled_elsewhere_is_read_alike():
    features = np.float32([[1, 0]] * 5 + [[0, 1]] * 5)
    evidence = np.log(np.float32([[0.6, 0.4]] * 10))
    posteriors = np.float32([[0.6, 0.4]] + [[0, 1]] * 4 + [[0.6, 0.4]] * 5)
    after = adapted(evidence, features, posteriors)
    assert after[0, 1] > math.log(0.9)
    assert after[9].argmax() == 0
