"""Rebuilds the shipped page network: `python -m olai.training.pages.build --help`."""

import argparse
import logging
from collections import deque
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
import torch
from torch import Tensor

from olai import packing
from olai.imaging.page_network import SHIPPED
from olai.training.command import reported, start_build
from olai.training.fitting import Course, fit
from olai.training.pages.composition import compose
from olai.training.pages.network import LINE_MAPS, PageNetwork, losses
from olai.training.pages.samples import Sample, scan
from olai.training.pages.stock import Stock
from olai.training.pages.storage import read_network, write_network
from olai.training.rng import Rng

STEPS = 11_000
BATCH = 4
FRESH = 2
"""Making a page costs a third as much as learning from it, so only so many of a batch are new."""
REMEMBERED = 1500
TYPICAL_PAGES = 100

log = logging.getLogger(__name__)


def batches(stock: Stock, rng: Rng) -> Iterator[list[Tensor]]:
    seen: deque[Sample] = deque(maxlen=REMEMBERED)
    while True:
        fresh = [scan(compose(stock, rng), stock, rng) for _ in range(FRESH if len(seen) > 100 else BATCH)]
        batch = fresh + rng.choices(seen, k=BATCH - len(fresh))
        seen.extend(fresh)
        yield [torch.from_numpy(np.stack(part)) for part in zip(*batch, strict=True)]


def loss_of(network: PageNetwork, batch: list[Tensor]) -> tuple[Tensor, float]:
    """With the share of the pixels of writing that it keeps."""
    features, writing, *truth = batch
    outputs = network(features)
    kept = outputs[0].permute(0, 2, 3, 1)[..., LINE_MAPS:][writing > 127] > 0
    return torch.stack([*losses(outputs, writing, *truth).values()]).sum(), float(kept.sum() / max(len(kept), 1))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--steps", type=int, default=STEPS)
    parser.add_argument("--start", type=Path, help="a page network to train further")
    args = start_build(parser, SHIPPED, log)

    stored = args.checkpoints / "page-stock"
    if not stored.exists():
        stored.write_bytes(packing.pack(Stock.make(args.data, args.fonts, Rng(args.seed))))
    stock, rng = packing.unpack(Stock, stored.read_bytes()), Rng(args.seed + args.steps)
    typical = np.stack([scan(compose(stock, rng), stock, rng).features for _ in range(TYPICAL_PAGES)])
    network = read_network(args.start, torch.from_numpy(typical)) if args.start else PageNetwork()
    course = Course(args.steps, seed=args.seed, checkpoint=args.checkpoints / "page.pt")
    *_, last = reported(fit(network.train(), partial(batches, stock), loss_of, course), course, log)
    write_network(last.average, args.out, typical)
    log.info("wrote %s", args.out)


if __name__ == "__main__":
    main()
