import pytest

from olai_shared.services import Services
from olai_shared.settings import Settings


@pytest.fixture
def services(tmp_path, stores):
    """Both stores, with no broker."""
    with Services(Settings(data_dir=tmp_path / "data", job_window=2, **stores)) as opened:
        opened.migrate()
        yield opened
