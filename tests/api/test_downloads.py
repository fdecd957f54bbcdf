from itertools import repeat

from flask import Flask

from olai.export import Export
from olai_api import downloads


def test_a_slow_file_is_begun_before_it_has_a_megabyte(monkeypatch):
    monkeypatch.setattr(downloads, "HELD_SECONDS", -1)
    rows = repeat(b"a row", 3)
    with Flask(__name__).test_request_context(), downloads.download("a", Export("text/csv", ".csv", rows), "") as sent:
        assert ("Content-Length" in sent.headers, len(list(rows))) == (False, 2)
