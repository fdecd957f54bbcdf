"""Rebuilds the shipped page network: `python -m olai.training.pages.build --help`."""

import argparse
import logging
from collections import Counter, deque
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import torch
from torch import Tensor

from olai import packing
from olai.imaging.page_network import SHIPPED
from olai.training.command import start_build
from olai.training.muon import Muon
from olai.training.pages.composition import compose
from olai.training.pages.network import PageNetwork, losses
from olai.training.pages.scanner import Sample, scan
from olai.training.pages.stock import Stock
from olai.training.pages.storage import read_network, write_network
from olai.training.rng import Rng

STEPS = 11_000
BATCH = 4
FRESH = 2
"""Making a page costs a third as much as learning from it, so only so many of a batch are new."""
REMEMBERED = 1500
MUON_RATE = 0.014
ADAM_RATE = 0.003
WARM_STEPS = 50
COOLING_SHARE = 0.85
CHECKPOINT_STEPS = 250
TYPICAL_PAGES = 100

log = logging.getLogger(__name__)


def batches(stock: Stock, rng: Rng) -> Iterator[list[Tensor]]:
    seen: deque[Sample] = deque(maxlen=REMEMBERED)
    while True:
        fresh = [scan(compose(stock, rng), stock, rng) for _ in range(FRESH if len(seen) > 100 else BATCH)]
        batch = fresh + rng.choices(seen, k=BATCH - len(fresh))
        seen.extend(fresh)
        yield [torch.from_numpy(np.stack(part)) for part in zip(*batch, strict=True)]


def train(network: PageNetwork, stock: Stock, steps: int, checkpoint: Path, seed: int) -> None:
    """Run all the steps, or those that the checkpoint has left."""
    done = 0
    if checkpoint.exists():
        done, weights = torch.load(checkpoint)
        network.load_state_dict(weights)
    matrices = {p: None for name, p in network.named_parameters() if p.ndim > 1 and "head" not in name}
    muon = Muon(matrices)
    adam = torch.optim.Adam([p for p in network.parameters() if p not in matrices], betas=(0.9, 0.99), fused=True)
    totals: Counter[str] = Counter()
    stream = batches(stock, Rng(seed + done))
    for step, (features, *truth) in zip(range(done + 1, steps + 1), stream, strict=False):
        rate = min((step - done) / WARM_STEPS, 1, (1.005 - step / steps) / COOLING_SHARE)
        parts = losses(network(features), *truth)
        network.zero_grad()
        torch.stack(list(parts.values())).sum().backward()  # type: ignore[no-untyped-call]
        adam.param_groups[0]["lr"] = ADAM_RATE * rate
        adam.step()
        muon.step(MUON_RATE * rate)
        totals.update({name: loss.item() / CHECKPOINT_STEPS for name, loss in parts.items()})
        if step % CHECKPOINT_STEPS == 0 or step == steps:
            torch.save((step, network.state_dict()), unfinished := checkpoint.with_suffix(".part"))
            unfinished.replace(checkpoint)
            log.info("%d/%d: %s", step, steps, ", ".join(f"{name} {loss:.4f}" for name, loss in totals.items()))
            totals.clear()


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
    train(network, stock, args.steps, args.checkpoints / "page.pt", args.seed)
    write_network(network, args.out, typical)
    log.info("wrote %s", args.out)


if __name__ == "__main__":
    main()
