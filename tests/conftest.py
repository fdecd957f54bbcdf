import os
from pathlib import Path

import pytest

# Before numpy and torch load. Tests run side by side, so more threads would only wait for one another.
os.environ.setdefault("OMP_NUM_THREADS", "1")
os.environ["ORT_DISABLE_TELEMETRY"] = "1"  # Some tests load ONNX Runtime before Olai.

pytest_plugins = ["tests.support.fixtures"]

REFERENCE_DATA = Path(__file__).resolve().parents[2] / "shared" / "data"


@pytest.fixture(scope="session")
def reference_data():
    """The folder of real scans, which is not part of the repository."""
    if not REFERENCE_DATA.is_dir():
        pytest.skip("needs the reference data in ../shared/data")
    return REFERENCE_DATA
