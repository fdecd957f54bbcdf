import gc
import io
import random
import zipfile
from email.message import EmailMessage
from pathlib import Path

import pytest

from olai.errors import TooLargeError
from olai_cli import unpacking
from olai_cli.inputs import Input


def zipped(files):
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return file.getvalue()


def message(*attachments):
    mail = EmailMessage()
    mail.set_content("Dear Sir")
    for name, content in attachments:
        kind = {} if isinstance(content, EmailMessage) else {"maintype": "image", "subtype": "png"}
        mail.add_attachment(content, filename=name, **kind)
    return mail


@pytest.fixture
def unpack(tmp_path):
    def run(name, data, most_mb=1):
        (tmp_path / name).write_bytes(data)
        return unpacking.unpack(Input(tmp_path / name, Path("out")), most_mb)

    return run


def contents(found):
    return [(scan.name, fault.code if fault else scan.content.read_bytes()) for scan, fault in found]


def test_a_forwarded_message_gives_its_attachments_and_those_of_its_zip_file(unpack):
    inner = message(("scans.ZIP", zipped({"b/கடிதம்.tif": b"3", "__MACOSX/b/._x": b"", "b/": b"", "Thumbs.db": b""})))
    found = unpack("in.eml", message(("படம்.png", b"1"), ("படம்.png", b"2"), (None, inner), (None, b"4")).as_bytes())

    assert contents(found) == [
        ("in.eml/படம்.png", b"1"),
        ("in.eml/படம்.png", b"2"),
        ("in.eml/forwarded.eml/scans.ZIP/b/கடிதம்.tif", b"3"),
        ("in.eml/attachment.png", b"4"),
    ]
    assert len({scan.folder for scan, _ in found}) == 4
    scratch = found[0][0].content.parent
    del found
    gc.collect()
    assert not scratch.exists()


def test_no_members_name_leads_out_of_the_output_folder(unpack):
    found = unpack("a.zip", zipped({"../../x.png": b"1", "/etc/y.png": b"2", "..\\z.png": b"3", "\x01../w": b"4"}))
    assert sorted(str(scan.folder) for scan, _ in found) == ["out/etc/y-png", "out/unnamed/w", "out/x-png", "out/z-png"]


def test_a_bad_member_is_named_and_the_others_are_kept(unpack):
    archive = bytearray(zipped({"a.png": b"first" * 9, "b.png": b"2", "c.zip": b"no archive"}))
    archive[36] ^= 0xFF
    assert contents(unpack("a.zip", archive)) == [
        ("a.zip/a.png", "damaged_file"),
        ("a.zip/b.png", b"2"),
        ("a.zip/c.zip", "damaged_file"),
    ]
    assert contents(unpack("a.eml", message().as_bytes())) == [("a.eml", "empty_file")]


def test_past_a_limit_nothing_is_unpacked(unpack, monkeypatch):
    monkeypatch.setattr(unpacking, "MOST_FILES", 5)
    deep = zipped({"b.zip": zipped({"c.zip": zipped({"a.png": b"1"})})})
    assert contents(unpack("a.zip", deep)) == [("a.zip/b.zip/c.zip/a.png", b"1")]
    for archive, why in (
        (zipped({"a.zip": deep}), "3 deep"),
        (zipped({"a.png": bytes(600_000), "b.png": bytes(600_000)}), "1 MB"),
        (zipped(dict.fromkeys("abcdef", b"")), "5 files"),
    ):
        with pytest.raises(TooLargeError, match=why):
            unpack("a.zip", archive)


def test_damage_anywhere_gives_files_or_named_faults(unpack):
    rng, archive = random.Random(0), zipped({"a.png": b"first" * 9, "b/c.png": b"2"})
    for name, data in [("a.zip", archive), ("a.eml", message(("a.zip", archive), (None, message())).as_bytes())] * 100:
        damaged = bytearray(data)
        for place in rng.sample(range(len(data)), 3):
            damaged[place] = rng.randrange(256)
        assert all(fault or scan.content.is_file() for scan, fault in unpack(name, damaged))
