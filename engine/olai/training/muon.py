"""Muon (Jordan et al., 2024): momentum, with each matrix's update made orthogonal.

It learns more from each example than Adam does, which is what counts on a CPU. PyTorch's own takes no convolutions
and computes in bfloat16, which most CPUs only emulate.
"""

from collections.abc import Iterable

import torch
from torch import Tensor

MOMENTUM = 0.9
DECAY = 0.02
_QUINTIC = (3.4445, -4.7750, 2.0315)


class Muon:
    def __init__(self, parameters: Iterable[Tensor]) -> None:
        self._velocities = [(parameter, torch.zeros_like(parameter)) for parameter in parameters]

    @torch.no_grad()
    def step(self, rate: float) -> None:
        for parameter, velocity in self._velocities:
            if parameter.grad is not None:
                velocity.lerp_(parameter.grad, 1 - MOMENTUM)
                update = _orthogonal(parameter.grad.lerp(velocity, MOMENTUM).flatten(1))
                parameter.mul_(1 - rate * DECAY).sub_(update.view(parameter.shape), alpha=rate)


def _orthogonal(matrix: Tensor) -> Tensor:
    """Three Newton-Schulz steps bring the larger singular values near 1."""
    tall = matrix.shape[0] > matrix.shape[1]
    x = (matrix.T if tall else matrix) / (torch.linalg.norm(matrix) + 1e-9)
    a, b, c = _QUINTIC
    for _ in range(3):
        gram = x @ x.T
        x = torch.addmm(x, torch.addmm(gram, gram, gram, beta=b, alpha=c), x, beta=a)
    orthogonal: Tensor = x.T if tall else x
    return orthogonal.contiguous()
