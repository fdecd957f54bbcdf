"""Hilditch's thinning, as Shanthi and Duraiswamy give it for Tamil.

With B the number of a pixel's inked neighbours and A the paper-to-ink changes round it, a pixel goes if

1. 2 <= B <= 6,
2. A = 1,
3. one of north, east and west is paper, or A of the north neighbour is not 1,
4. one of north, east and south is paper, or A of the east neighbour is not 1.

Every pixel of a pass is judged on the same picture, as published. A 2 x 2 block therefore vanishes, and with it any
dot that shrinks to one, such as a pulli: `guo_hall` keeps them.
"""

import numpy as np
from numpy.typing import NDArray

from olai.geometry import Mask
from olai.imaging.peeling import ARMS, AROUND, NEIGHBOURS, Codes, peel

_NORTH, _EAST, _SOUTH, _WEST = AROUND[::2]
_ONE_ARM = ARMS == 1
_LOOSE = (NEIGHBOURS >= 2) & (NEIGHBOURS <= 6) & _ONE_ARM
_ASKS_NORTH, _ASKS_EAST = _NORTH & _EAST & _WEST, _NORTH & _EAST & _SOUTH


def thin(ink: Mask) -> Mask:
    """Hilditch's four conditions, applied in parallel as published; small dots can vanish."""
    return peel(ink, _LOOSE, [_goes])


def _goes(codes: Codes, places: NDArray[np.intp], width: int) -> Mask:
    own, north, east = codes[places], codes[places - width], codes[places + 1]
    held: Mask = _ASKS_NORTH[own] & _ONE_ARM[north] | _ASKS_EAST[own] & _ONE_ARM[east]
    return ~held
