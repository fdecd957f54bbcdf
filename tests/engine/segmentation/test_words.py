import numpy as np
import pytest

from olai.geometry import Patch
from olai.recognition.unlabelled import unlabelled
from olai.segmentation.pieces import cut_line

HEIGHT = 40


def word_lengths(gaps):
    """Of a line of square rings with these gaps, in letter heights."""
    ring = np.pad(np.zeros((HEIGHT - 8, HEIGHT - 8), bool), 4, constant_values=True)
    parts = [part for gap in gaps for part in (ring, np.zeros((HEIGHT, round(gap * HEIGHT)), bool))]
    (words,) = unlabelled([cut_line(Patch(0, 0, np.hstack([*parts, ring])))]).lines
    return [len(word.glyphs) for word in words]


@pytest.mark.parametrize(
    ("gaps", "lengths"),
    [
        ([0.1, 0.1, 0.7, 0.1, 0.1, 0.1, 0.7, 0.1], [3, 4, 2]),
        ([0.6, 0.7, 0.6, 0.7, 0.65], [6]),
        ([0.5, 0.7, 2.5, 0.6, 0.5, 2.8, 0.6], [3, 3, 2]),
        ([2, 2.2, 1.8, 2], [1, 1, 1, 1, 1]),
        ([0.1, 0.1, 0.8, 0.1, 12, 0.1], [3, 2, 2]),
    ],
    ids=["tight hand", "one wide word", "wide hand", "alphabet sheet", "far column"],
)
def test_a_gap_is_judged_by_the_habits_of_its_line(gaps, lengths):
    assert word_lengths(gaps) == lengths
