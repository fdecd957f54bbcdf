"""The line reader's search, against sums over every reading."""

import math
from collections import Counter, defaultdict
from itertools import product

import numpy as np
import pytest

from olai import packing
from olai.recognition.line.adaptation import adapted
from olai.recognition.line.dates import with_likely_dates
from olai.recognition.line.language import Anything
from olai.recognition.line.ngram_table import PRECISION, NGramTable, StoredNGrams
from olai.recognition.line.search import CERTAIN, NOTHING, Candidates, Spelling, search
from olai.recognition.ngram import NGram


@pytest.mark.parametrize("seed", range(5))
def test_the_table_scores_texts_as_the_models_that_it_was_made_from(seed):
    rng = np.random.default_rng(seed)

    def words(letters, count):
        return ["".join(rng.choice(list(letters), rng.integers(1, 12))) for _ in range(count)]

    models = [NGram.train(Counter(words(letters, 300)), (1, 1, 1, 1, 2, 2, 2, 2)) for letters in ("abc", "cகம")]
    table = NGramTable([packing.unpack(StoredNGrams, StoredNGrams.of(model).pack()) for model in models])
    texts = [(n, f" {word} ") for n, letters in enumerate(("aabbcc?", "cகம")) for word in words(letters, 30)]
    *_, scores = table.step(np.zeros(len(texts), np.uint64), np.zeros(len(texts), np.float32), table.encoded(texts))
    for (n, text), score in zip(texts, scores, strict=True):
        assert score == pytest.approx(models[n].step("", text)[1], abs=PRECISION * len(text))


@pytest.mark.parametrize("seed", range(8))
def test_words_have_the_probability_of_all_the_readings_that_hold_them(seed):
    rng, count = np.random.default_rng(seed), 6
    labels = rng.dirichlet((3, 3), count)
    spaces = np.float32([CERTAIN, *rng.uniform(-2, 2, 2), CERTAIN, *rng.uniform(-2, 2, 2), CERTAIN])
    cut = np.where(spaces < CERTAIN, 1 / (1 + np.exp(-spaces)), 1)
    expected = defaultdict(float)
    for start, stop in [
        (a, b) for phrase in (0, 3) for a in range(phrase, phrase + 3) for b in range(a + 1, phrase + 4)
    ]:
        for word in product((0, 1), repeat=stop - start):
            ink = labels[np.arange(start, stop), word].prod()
            expected[start, word] = ink * cut[start] * cut[stop] * (1 - cut[start + 1 : stop]).prod()

    candidates = Candidates(
        np.arange(count).repeat(2), np.tile((0, 1), count), np.log(labels, dtype=np.float32).ravel()
    )
    found = search(candidates, spaces, Anything())
    for spelling in found:
        assert spelling.probability == pytest.approx(expected[spelling.start, tuple(spelling.labels)], abs=0.01)
    assert [label for one in found if one.best for label in one.labels] == labels.argmax(axis=1).tolist()


def test_a_spike_that_is_likelier_nothing_is_left_out():
    candidates = Candidates(np.array([0, 1, 1, 2]), np.array([0, NOTHING, 1, 2]), np.log(np.float32([1, 0.8, 0.2, 1])))
    best = [one for one in search(candidates, np.float32([CERTAIN, -9, -9, CERTAIN]), Anything()) if one.best]
    assert [(one.labels, one.probability) for one in best] == [([0, NOTHING, 2], pytest.approx(0.8, abs=0.01))]


@pytest.mark.parametrize(("share", "text"), [(0.8, "28/07/1985"), (0.995, "28/67/1985")])
def test_a_doubtful_digit_makes_a_possible_date_and_a_clear_one_stays(share, text):
    labels = list("0123456789/")
    readings = ("28/67/1985", share, True), ("28/07/1985", 1 - share, False)
    spellings = [Spelling(0, [labels.index(c) for c in date], *rest) for date, *rest in readings]
    (best,) = (one for one in with_likely_dates(spellings, labels) if one.best)
    assert "".join(labels[label] for label in best.labels) == text


def test_a_shape_that_the_language_settled_elsewhere_is_read_alike():
    features = np.float32([[1, 0]] * 5 + [[0, 1]] * 5)
    evidence = np.log(np.float32([[0.6, 0.4]] * 10))
    posteriors = np.float32([[0.6, 0.4]] + [[0, 1]] * 4 + [[0.6, 0.4]] * 5)
    after = adapted(evidence, features, posteriors)
    assert after[0, 1] > math.log(0.9)
    assert after[9].argmax() == 0
