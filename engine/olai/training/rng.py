"""One seeded source of all the randomness in synthesis."""

import math
import random
from collections.abc import Sequence
from typing import TypeVar

import cv2
import numpy as np
from numpy.typing import NDArray

from olai.training.strokes import Points

T = TypeVar("T")
FIELD_SIDE = 1024
FIELD_GRAIN = 12


class Rng(random.Random):
    """Python's generator, which is quick for single numbers, with NumPy's and a smooth noise field beside it."""

    def __init__(self, seed: int) -> None:
        super().__init__(seed)
        self.arrays = np.random.default_rng(seed)
        noise = self.arrays.standard_normal((FIELD_SIDE, FIELD_SIDE, 2), np.float32)
        smooth = np.asarray(cv2.GaussianBlur(noise, (0, 0), FIELD_GRAIN, borderType=cv2.BORDER_CONSTANT), np.float32)
        self._field = (smooth / smooth.std()).view(np.complex64)[..., 0]

    def happens(self, probability: float) -> bool:
        return self.random() < probability

    def shuffled(self, options: Sequence[T]) -> list[T]:
        return self.sample(options, len(options))

    def remove_some(self, pool: list[T], count: int) -> list[T]:
        taken = []
        for _ in range(count):
            index = self.randrange(len(pool))
            pool[index], pool[-1] = pool[-1], pool[index]
            taken.append(pool.pop())
        return taken

    def factor(self, spread: float) -> float:
        """A number near 1, as likely to be halved as doubled."""
        return math.exp(self.gauss(0, spread))

    def between(self, least: float, most: float) -> float:
        """Evenly on a logarithmic scale."""
        return math.exp(math.log(most / least) * self.random()) * least

    def sometimes(self, probability: float, least: float, most: float, otherwise: float = 0) -> float:
        return self.between(least, most) if self.happens(probability) else otherwise

    def offset(self, spread: float) -> complex:
        return complex(self.gauss(0, spread), self.gauss(0, spread))

    def wobble(self, points: Points, grain: float) -> Points:
        """A smooth displacement of each point, of deviation 1 each way, that changes over distances of `grain`."""
        places = points * (FIELD_GRAIN / grain) + complex(self.uniform(256, 768), self.uniform(256, 768))
        rows, columns = places.imag.astype(np.intp) % FIELD_SIDE, places.real.astype(np.intp) % FIELD_SIDE
        return np.asarray(self._field[rows, columns])

    def mottle(self, shape: tuple[int, ...], grain: float) -> NDArray[np.float32]:
        """A picture of smooth noise that changes over `grain` pixels."""
        coarse = self.arrays.standard_normal((int(shape[0] / grain) + 2, int(shape[1] / grain) + 2), np.float32)
        return np.asarray(cv2.resize(coarse, (shape[1], shape[0])), np.float32)
