import base64
import gc
import io
import random
import struct
import zipfile
from email.message import EmailMessage
from pathlib import Path

import pytest
from PIL import Image

from olai_cli import unpacking
from olai_cli.inputs import Input, find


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
    def run(name, data, max_mb=1):
        (tmp_path / name).write_bytes(data)
        return unpacking.unpack(Input(tmp_path / name, Path("out")), max_mb)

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
    monkeypatch.setattr(unpacking, "MAX_FILES", 5)
    deep = zipped({"b.zip": zipped({"c.zip": zipped({"a.png": b"1"})})})
    assert contents(unpack("a.zip", deep)) == [("a.zip/b.zip/c.zip/a.png", b"1")]
    for archive, why in (
        (zipped({"a.zip": deep}), "3 deep"),
        (zipped({"a.png": bytes(600_000), "b.png": bytes(600_000)}), "1 MB"),
        (zipped(dict.fromkeys("abcdef", b"")), "5 files"),
    ):
        ((scan, fault),) = unpack("a.zip", archive)
        assert (scan.name, fault.code, why in str(fault)) == ("a.zip", "too_large", True)


def test_damage_anywhere_gives_files_or_named_faults(unpack):
    rng, archive = random.Random(0), zipped({"a.png": b"first" * 9, "b/c.png": b"2"})
    for name, data in [("a.zip", archive), ("a.eml", message(("a.zip", archive), (None, message())).as_bytes())] * 100:
        damaged = bytearray(data)
        for place in rng.sample(range(len(data)), 3):
            damaged[place] = rng.randrange(256)
        assert all(fault or scan.content.is_file() for scan, fault in unpack(name, damaged))


def multipart(*parts, headers=b"", newline=b"\r\n", boundary=b"b"):
    """Each part is its headers and its body, which are sent as they are."""
    lines = [*headers.splitlines(), b"Content-Type: multipart/mixed; boundary=" + boundary, b""]
    for part_headers, body in parts:
        lines += [b"--" + boundary, *part_headers.splitlines(), b"", body]
    return newline.join([*lines, b"--%s--" % boundary, b""])


def attached(name, content):
    return b"Content-Type: image/png; name=%s\nContent-Transfer-Encoding: base64" % name, base64.encodebytes(content)


@pytest.mark.parametrize("kind", [b"rfc822", b"global"])
@pytest.mark.parametrize("encoding", [b"base64", b"8bit"])
def test_a_forward_is_opened_however_it_is_encoded(unpack, kind, encoding):
    inner = multipart(attached("படம்.png".encode(), b"1"), headers=b"Message-ID: <%s@x>" % (b"a" * 1200), boundary=b"c")
    headers = b"Content-Type: message/%s\nContent-Transfer-Encoding: %s" % (kind, encoding)
    mail = multipart((headers, base64.encodebytes(inner) if encoding == b"base64" else inner))
    assert contents(unpack("a.eml", mail)) == [("a.eml/forwarded.eml/படம்.png", b"1")]


@pytest.mark.parametrize("newline", [b"\r\n", b"\n"])
def test_a_binary_part_keeps_every_byte(unpack, newline):
    data = b"\x89PNG\r\n\x1a\n\r--bx\n--b-\n\r"
    inner = multipart(
        (b"Content-Type: image/png\nContent-Transfer-Encoding: binary", data), newline=newline, boundary=b"c"
    )
    for mail in (inner, multipart((b"Content-Type: message/rfc822", inner), newline=newline)):
        assert [content for _, content in contents(unpack("a.eml", mail))] == [data]


def test_base64_that_is_padded_on_each_line_is_read_to_its_end(unpack):
    assert contents(unpack("a.eml", multipart((attached(b"a", b"")[0], b"YQ==\r\nYg==\r\nYw")))) == [
        ("a.eml/a", b"abc")
    ]


def test_a_message_cut_anywhere_never_passes_for_whole(unpack):
    mail = multipart((b"", b"Dear Sir"), attached(b"a.png", b"first"), attached(b"b.png", b"second"))
    for length in range(len(mail.rstrip())):
        assert any(fault for _, fault in unpack("a.eml", mail[:length]))
    assert contents(unpack("a.eml", mail[: mail.rindex(b"--b\r\n")])) == [
        ("a.eml/a.png", b"first"),
        ("a.eml", "damaged_file"),
    ]


@pytest.mark.parametrize(
    "parameter",
    [b"filename*", b"filename*=x''%ff", b"filename*=a; filename*0=b", b'filename="=?x?b?=?="', b"filename=~a.tmp"],
)
def test_an_attachment_is_kept_whatever_its_name(unpack, parameter):
    headers = b"Content-Type: image/png\nContent-Disposition: attachment; " + parameter
    assert [content for _, content in contents(unpack("a.eml", multipart((headers, b"1"))))] == [b"1"]


def winmail(*files):
    def attribute(number, value):
        return struct.pack("<BHHL", 2, number, 6, len(value)) + value + struct.pack("<H", sum(value) % 65536)

    data = b"\x78\x9f\x3e\x22\1\0" + attribute(0x9006, b"\0\0\1\0")
    for name, content in files:
        long = f"{name}\0".encode("utf-16-le")
        properties = (
            struct.pack("<LHHLHHLL", 2, 3, 0x0E21, 0, 0x1F, 0x3707, 1, len(long)) + long + bytes(-len(long) % 4)
        )
        data += attribute(0x9002, bytes(14)) + attribute(0x8010, b"SHORT~1\0")
        data += attribute(0x800F, content) + attribute(0x9005, properties)
    return data


def test_outlooks_winmail_gives_all_its_files_by_their_long_names(unpack):
    both = winmail(("கடிதம்.pdf", b"%PDF-1.4 a"), ("b.pdf", b"%PDF-1.4 b"))
    assert contents(unpack("a.eml", multipart(attached(b"winmail.dat", both)))) == [
        ("a.eml/winmail.dat/கடிதம்.pdf", b"%PDF-1.4 a"),
        ("a.eml/winmail.dat/b.pdf", b"%PDF-1.4 b"),
    ]
    cut = both[: both.rindex(b"%PDF")]
    assert contents(unpack("w.dat", cut)) == [("w.dat/கடிதம்.pdf", b"%PDF-1.4 a"), ("w.dat", "damaged_file")]
    formatting = multipart(attached(b"winmail.dat", winmail()), attached(b"a.png", b"1"))
    assert contents(unpack("a.eml", formatting)) == [("a.eml/a.png", b"1")]


def test_only_a_small_picture_that_the_text_shows_is_taken_for_a_logo(unpack):
    def picture(name, size):
        Image.new("L", size).save(file := io.BytesIO(), "PNG")
        headers, body = attached(name, file.getvalue())
        return headers + b"\nContent-ID: <%s>" % name, body

    html = b"Content-Type: text/html", b'<img src="cid:logo"><img src="cid:photo">'
    mail = multipart(html, picture(b"logo", (190, 48)), picture(b"photo", (640, 480)), picture(b"word", (190, 48)))
    assert [scan.member for scan, _ in unpack("a.eml", mail)] == ["photo", "word"]


def test_all_that_a_message_brings_has_its_sender_subject_and_date(unpack):
    headers = (
        "From: =?utf-8?q?R=C3=A9mi?= <r@example.org>\nSubject: கடிதம்\n =?utf-8?b?Mg==?=\nDate: 14 Mar 2026 9:30 +0530"
    )
    inner = multipart(attached(b"a.png", b"1"), headers=b"From: first@example.org", boundary=b"c")
    wanted = {"from": "Rémi <r@example.org>", "subject": "கடிதம் 2", "date": "2026-03-14T09:30:00+05:30"}
    for part in (b"Content-Type: message/rfc822", inner), (b"", b"No scan today"):
        assert [scan.metadata for scan, _ in unpack("a.eml", multipart(part, headers=headers.encode()))] == [wanted]


def test_no_header_however_odd_raises(unpack):
    rng = random.Random(0)
    names = [b"From", b"Subject", b"Date", b"Content-Type", b"Content-Disposition", b"Content-Transfer-Encoding"]
    pieces = b"""* = ; " ' =? ?= utf-8 ?b? ?q? \xff \0 % ( < *0 1 Mar 99999 :""".split()
    pieces += [b"filename", b"name", b"boundary", b"multipart/x", b"uue"]
    for _ in range(300):
        headers = b"\n".join(b"%s: %s" % (name, b"".join(rng.choices(pieces, k=8))) for name in rng.sample(names, 3))
        assert unpack("a.eml", multipart((headers, b"1"), headers=headers))


def test_a_maildirs_message_keeps_its_name_when_it_is_read(tmp_path):
    for part in ("cur", "new", "tmp"):
        (tmp_path / part).mkdir()
    for name in ("new/17.host,U=1", "tmp/18.host", "dovecot-uidlist"):
        (tmp_path / name).write_bytes(multipart(attached(b"a.png", b"1")))
    (unread,) = find([tmp_path])
    assert contents(unpacking.unpack(unread, 1)) == [("17.host,U=1.eml/a.png", b"1")]
    unread.path.rename(tmp_path / "cur" / "17.host,U=1:2,S")
    assert [(scan.name, scan.folder) for scan in find([tmp_path])] == [(unread.name, unread.folder)]
