"""What the commands that build the shipped models share."""

import argparse
import logging
from collections.abc import Iterator
from pathlib import Path

import cv2
import numpy as np
import torch

from olai.training.fitting import CHECKPOINT_STEPS, Course, Network, Step


def start_build(parser: argparse.ArgumentParser, out: Path, log: logging.Logger) -> argparse.Namespace:
    """Parse the common flags beside the parser's own, and get ready to train on one thread."""
    parser.add_argument("--data", type=Path, required=True, help="holds the folders that the model's card lists")
    parser.add_argument("--fonts", type=Path, required=True, help="as tools/fetch-fonts leaves them")
    parser.add_argument("--out", type=Path, default=out)
    parser.add_argument("--checkpoints", type=Path, default=Path("build/checkpoints"))
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    logging.basicConfig(format="%(asctime)s %(message)s", datefmt="%X")
    log.setLevel(logging.INFO)
    cv2.setNumThreads(1)
    torch.set_num_threads(1)
    torch.manual_seed(args.seed)
    args.checkpoints.mkdir(parents=True, exist_ok=True)
    return args


def reported(steps: Iterator[Step[Network]], course: Course, log: logging.Logger) -> Iterator[Step[Network]]:
    """The steps that leave a checkpoint, and the last. Each is logged."""
    recent = []
    for step in steps:
        recent.append((step.loss, step.accuracy))
        if step.number == course.steps or step.number % CHECKPOINT_STEPS == 0:
            log.info("%d/%d: loss %.3f, accuracy %.3f", step.number, course.steps, *np.mean(recent, axis=0))
            recent.clear()
            yield step
