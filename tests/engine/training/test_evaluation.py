import numpy as np
import pytest

import olai
from olai.datasheets.labelled import read_labelled
from olai.training.confusion import CELL, draw_confusion
from olai.training.evaluation import Evaluation, accepted_share, calibration_error
from tests.lettering import write_folder


def test_calibration_error_is_the_gap_between_confidence_and_accuracy():
    assert calibration_error([0.75] * 4, [True, True, True, False]) == pytest.approx(0)
    assert calibration_error([0.9, 0.9, 0.1, 0.1], [True, False, True, False]) == pytest.approx(0.4)


def test_a_threshold_accepts_the_surest_and_never_splits_a_tie():
    assert accepted_share([0.9, 0.8, 0.7, 0.6], [True, True, False, True], 0.01) == (0.5, 0.8)
    assert accepted_share([0.9, 0.8, 0.7, 0.6], [True, True, False, True], 0.25) == (1, 0.6)
    assert accepted_share([0.9, 0.9], [True, False], 0.01) == (0, 1)


def test_a_mislabelled_folder_shows_in_the_figures_and_the_picture(tmp_path):
    samples = read_labelled(write_folder(tmp_path, "ta", {"க": "க", "வ": "வ", "ம": "ப"}, copies=2))
    evaluation = Evaluation.of(samples, olai.Options(script="ta", layout="character"), olai.Resources())
    assert evaluation.accuracy == pytest.approx(2 / 3)
    assert evaluation.confusions == {("ப", "ம"): 2}
    red, green, _ = np.moveaxis(draw_confusion(evaluation)[CELL + 2 :: CELL, CELL + 2 :: CELL].astype(int), -1, 0)
    assert np.sign(green - red).tolist() == [[1, 0, 0, 0], [0, 0, 0, -1], [0, 0, 1, 0]]
