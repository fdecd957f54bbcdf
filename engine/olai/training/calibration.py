"""Makes a network's confidence match its accuracy."""

from collections import Counter

import numpy as np
import torch
from torch.nn import functional

from olai.recognition.model import FIRST_LABEL, Header
from olai.training.examples import Examples
from olai.training.network import Network

TEMPERATURES = np.geomspace(0.5, 2, 41).tolist()


def calibrated_header(network: Network, script: str, taught: Counter[str], held_out: Examples) -> Header:
    """The temperature is the one under which the held-out examples are likeliest."""
    head = network.eval().head(script)
    pictures, geometry, labels = zip(*held_out.glyphs, strict=True)
    with torch.no_grad():
        chunks = zip(*(torch.split(torch.from_numpy(np.array(a)), 256) for a in (pictures, geometry)), strict=True)
        number = torch.tensor(network.scripts.index(script))
        logits = torch.cat([head(network.hidden(seen, placed, number)) for seen, placed in chunks])
    targets = torch.tensor([head.rows[label] for label in labels])
    temperature = min(TEMPERATURES, key=lambda t: functional.cross_entropy(logits / t, targets).item())

    own = list(head.rows)[FIRST_LABEL:]
    counts = np.array([taught[label] + 1 for label in own])
    log_priors = np.log(counts / counts.sum()).round(2).tolist()
    return Header(script=script, labels=own, log_priors=log_priors, temperature=round(temperature, 3))
