"""Rebuild the shipped Tamil prototypes from the training rows of uTHCD.

python tools/fuzzy_prototypes.py DATA/glyphs/ta/uthcd.npz
"""

import sys

import numpy as np

from olai.recognition.fuzzy import SHIPPED
from olai.recognition.fuzzy.prototypes import Prototypes

CREDIT = "Measured on the training part of uTHCD (Shaffi and Hajamohideen, IEEE Access 2021). No licence was seen."

if __name__ == "__main__":
    data = np.load(sys.argv[1])
    # Ids that end in "s" were drawn on a pad, and make poorer prototypes for writing on paper.
    train = (data["split"] == "train") & ~np.char.endswith(data["writers"], "s")
    samples = zip(data["labels"][train].tolist(), data["images"][train], strict=True)
    Prototypes.build(samples, credit=CREDIT).save(SHIPPED)
