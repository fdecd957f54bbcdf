from pathlib import Path

import pytest

pytest_plugins = ["tests.support.fixtures"]

REFERENCE_DATA = Path(__file__).resolve().parents[2] / "shared" / "data"


@pytest.fixture(scope="session")
def reference_data():
    """The folder of real scans, which is not part of the repository."""
    if not REFERENCE_DATA.is_dir():
        pytest.skip("needs the reference data in ../shared/data")
    return REFERENCE_DATA
