from pathlib import Path

import numpy as np
import pytest

import olai
from olai.datasheets.labelled import Sample, read_labelled
from olai.training.confusion import CELL, draw_confusion
from olai.training.evaluation import Evaluation, Outcome, calibration_error
from tests.lettering import write_folder


def test_calibration_error_is_the_gap_between_confidence_and_accuracy():
    assert calibration_error([0.75] * 4, [True, True, True, False]) == pytest.approx(0)
    assert calibration_error([0.9, 0.9, 0.1, 0.1], [True, False, True, False]) == pytest.approx(0.4)


def test_letters_alone_leave_out_spaces_and_punctuation():
    written, words = Sample(Path("page.png"), "நல்ல நாள், RS"), [("நல்லநாள்", 0.5), ("rs.", 0.95)]
    evaluation = Evaluation([Outcome(written, "நல்லநாள் rs.", 0.5, words)])
    assert evaluation.letter_error_rate == 0 < evaluation.character_error_rate
    assert evaluation.accepted(0.9) == (1 / 3, 0)


def test_a_mislabelled_folder_shows_in_the_figures_and_the_picture(tmp_path):
    samples = read_labelled(write_folder(tmp_path, "ta", {"க": "க", "வ": "வ", "ம": "ப"}, copies=2))
    evaluation = Evaluation.of(samples, olai.Options(script="ta", layout="character"), olai.Resources())
    assert evaluation.accuracy == pytest.approx(2 / 3)
    assert evaluation.confusions == {("ப", "ம"): 2}
    red, green, _ = np.moveaxis(draw_confusion(evaluation)[CELL + 2 :: CELL, CELL + 2 :: CELL].astype(int), -1, 0)
    assert np.sign(green - red).tolist() == [[1, 0, 0, 0], [0, 0, 0, -1], [0, 0, 1, 0]]
