import io
import json
import os
import struct
import subprocess
import sys
import threading
import tracemalloc

import cv2
import numpy as np
import pillow_heif
import pypdfium2
import pytest
from PIL import Image, ImageFile, ImageOps

import olai
from olai import Limits, OlaiError
from olai.intake import open_scan, sniff
from olai.layouts.draft import Draft

PAGE = cv2.putText(np.full((90, 160), 255, np.uint8), "Olai 7", (8, 50), cv2.FONT_HERSHEY_SIMPLEX, 1.2, 0, 3)
COLOUR = np.dstack([PAGE, PAGE, np.maximum(PAGE, 200)])
BILEVEL = Image.fromarray(PAGE > 127)


def saved(picture, kind, more=(), **settings):
    first, *rest = (Image.fromarray(p) if isinstance(p, np.ndarray) else p.copy() for p in (picture, *more))
    file = io.BytesIO()
    first.save(file, kind, **settings, **({"save_all": True, "append_images": rest} if rest else {}))
    return file.getvalue()


def drafts(source, **limits):
    """Each page's draft, or its error code."""
    found = []
    with open_scan(source, Limits(**limits)) as scan:
        for number in range(1, len(scan) + 1):
            try:
                found.append(Draft.of(scan.page(number)))
            except OlaiError as error:
                found.append(error.code)
    return found


def pixels(source):
    (draft,) = drafts(source)
    return draft.image


def refusal(source, **limits):
    with pytest.raises(OlaiError) as caught:
        olai.read(source, script="none", limits=Limits(**limits))
    return caught.value


def tagged(orientation):
    exif = Image.Exif()
    exif[274] = orientation
    return exif


def close(a, b):
    return a.shape == b.shape and np.abs(a.astype(int) - b).mean() < 4


SAMPLES = {
    "PNG": saved(COLOUR, "PNG"),
    "JPEG": saved(COLOUR, "JPEG", quality=95, exif=tagged(1)),
    "JPEG progressive": saved(PAGE, "JPEG", progressive=True),
    "TIFF raw": saved(PAGE, "TIFF", [PAGE, PAGE]),
    "TIFF big": saved(PAGE, "TIFF", [PAGE], big_tiff=True),
    "TIFF lzw": saved(COLOUR, "TIFF", [PAGE], compression="tiff_lzw"),
    "TIFF fax": saved(BILEVEL, "TIFF", [BILEVEL, BILEVEL], compression="group4"),
    "PDF": saved(PAGE, "PDF", [COLOUR, BILEVEL], resolution=150),
    "WebP": saved(COLOUR, "WEBP"),
    "JPEG 2000": saved(PAGE, "JPEG2000"),
    "AVIF": saved(COLOUR, "AVIF"),
}


@pytest.mark.parametrize("name", SAMPLES)
def test_a_file_is_known_by_its_content(name, tmp_path):
    path = tmp_path / "scan.txt"
    path.write_bytes(SAMPLES[name])
    assert name.startswith(sniff(SAMPLES[name][:64]))
    for draft in drafts(path):
        assert close(draft.image, PAGE if draft.image.ndim == 2 else COLOUR)
        assert not draft.page.warnings


def test_real_files_open_with_their_pages_and_size(reference_data):
    cases = map(json.loads, (reference_data / "cases.jsonl").read_text("utf-8").splitlines())
    for case in (case for case in cases if case["suite"] == "formats"):
        path = reference_data / case["file"]
        if "error" in case:
            assert refusal(path).code == case["error"]
            continue
        pages = [draft.page for draft in drafts(path)]
        size = [pages[0].width, pages[0].height]
        assert (len(pages), size, pages[0].warnings) == (case["pages"], case.get("size", size), []), path.name


@pytest.mark.parametrize(
    ("source", "code", "cause"),
    [
        (b"", "empty_file", "empty"),
        (b"Dear Sir,\n", "unsupported_format", "PNG, JPEG"),
        (saved(PAGE, "GIF"), "unsupported_format", "supported"),
        (saved(PAGE, "EPS"), "unsupported_format", "supported"),
        (b"%PDF-1.7\n", "damaged_file", "cut short"),
        ("no/such/scan.png", "unreadable_file", "no/such/scan.png: No such file"),
        (".", "unreadable_file", "directory"),
        (PAGE / 255, "unsupported_format", "float64"),
        (PAGE[0], "unsupported_format", "(160,)"),
        (np.zeros((3, 20, 20), np.uint8), "unsupported_format", "(3, 20, 20)"),
        (PAGE[:0], "empty_file", "(0, 160)"),
        (None, "unsupported_format", "NoneType"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_refusal_names_its_cause(source, code, cause):
    error = refusal(source)
    assert error.code == code
    assert cause in str(error)


def test_a_pipe_reads_like_a_file(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    threading.Thread(target=(tmp_path / "pipe").write_bytes, args=[SAMPLES["PNG"]]).start()
    assert np.array_equal(pixels(tmp_path / "pipe"), COLOUR)


def test_the_callers_array_is_not_shared():
    assert not np.shares_memory(pixels(PAGE), PAGE)
    assert np.array_equal(pixels(PAGE.T[..., None]), PAGE.T)


@pytest.mark.parametrize("kind", ["PNG", "TIFF", "PDF"])
def test_grey_stays_grey_and_colour_keeps_its_order(kind):
    assert close(pixels(saved(PAGE, kind)), PAGE)
    assert close(pixels(saved(COLOUR, kind)), COLOUR)


@pytest.mark.parametrize("channels", [1, 3])
def test_transparency_is_laid_on_white(channels):
    layer = np.dstack([np.zeros_like(PAGE)] * channels + [~PAGE])
    assert np.array_equal(np.atleast_3d(pixels(saved(layer, "PNG")))[..., 0], PAGE)


@pytest.mark.parametrize("bits", [8, 12, 16])
def test_deep_grey_uses_the_whole_range(bits):
    deep = np.rint(PAGE / 255 * (2**bits - 1)).astype(np.uint16)
    assert np.array_equal(pixels(saved(deep, "PNG")), PAGE)


def test_deep_grey_with_white_at_zero_is_not_a_negative():
    data = saved((~PAGE).astype(np.uint16) * 257, "TIFF")
    black_at_zero = struct.pack("<HHIH", 262, 3, 1, 1)
    assert np.array_equal(pixels(data.replace(black_at_zero, black_at_zero[:-2] + b"\0\0")), PAGE)


@pytest.mark.parametrize("kind", ["JPEG", "PNG", "TIFF", "WEBP"])
@pytest.mark.parametrize("orientation", range(1, 9))
def test_a_picture_is_turned_as_a_viewer_shows_it(kind, orientation):
    shown = ImageOps.exif_transpose(Image.open(io.BytesIO(saved(COLOUR, "PNG", exif=tagged(orientation)))))
    assert close(pixels(saved(COLOUR, kind, exif=tagged(orientation))), np.asarray(shown))


@pytest.mark.parametrize("exif", [tagged(0), tagged(9), b"Exif\0\0nonsense"])
def test_an_invalid_orientation_means_upright(exif):
    assert close(pixels(saved(PAGE, "JPEG", exif=exif)), PAGE)


@pytest.mark.parametrize("kind", ["PNG", "JPEG", "TIFF"])
def test_the_resolution_tag_changes_nothing(kind):
    for dpi in (1, 1), (72, 72), (300, 1):
        assert np.array_equal(pixels(saved(PAGE, kind, dpi=dpi)), pixels(saved(PAGE, kind)))


def test_a_fax_gets_square_pixels():
    assert pixels(saved(BILEVEL, "TIFF", dpi=(200, 100))).shape == (180, 160)
    assert pixels(saved(BILEVEL, "TIFF", dpi=(200, 100), exif=tagged(6))).shape == (160, 180)


def test_a_pdf_is_rendered_at_the_resolution_of_its_scan_and_turned():
    document, file = pypdfium2.PdfDocument(saved(BILEVEL, "PDF", resolution=437)), io.BytesIO()
    document[0].set_rotation(90)
    document.new_page(72, 144)
    document.save(file)
    scanned, drawn = drafts(file.getvalue())
    assert np.array_equal(scanned.image > 127, np.rot90(PAGE > 127, -1))
    assert drawn.image.shape[:2] == (600, 300)


def test_previews_are_not_pages():
    thumbnail = Image.fromarray(PAGE[::4, ::4])
    thumbnail.encoderinfo = {"tiffinfo": {254: 1}}
    file = io.BytesIO()
    Image.fromarray(PAGE).save(file, "TIFF", save_all=True, append_images=[thumbnail])
    assert np.array_equal(pixels(file.getvalue()), PAGE)
    assert close(pixels(saved(COLOUR, "MPO", [COLOUR[::2, ::2]])), COLOUR)


@pytest.mark.parametrize("name", SAMPLES)
def test_the_size_limit_is_checked_before_decoding(name, monkeypatch):
    monkeypatch.setattr(ImageFile.ImageFile, "load", None)
    monkeypatch.setattr(pypdfium2.raw, "FPDF_RenderPageBitmap", None)
    assert set(drafts(SAMPLES[name], megapixels=0.01)) == {"too_large"}


def test_our_size_limit_outranks_pillows(monkeypatch):
    monkeypatch.setattr(Image, "MAX_IMAGE_PIXELS", 100)
    assert np.array_equal(drafts(SAMPLES["TIFF raw"])[0].image, PAGE)


@pytest.mark.parametrize("name", ["TIFF fax", "PDF"])
def test_too_many_pages_are_refused(name):
    assert len(drafts(SAMPLES[name], pages=3)) == 3
    assert refusal(SAMPLES[name], pages=2).code == "too_large"


@pytest.mark.parametrize("kind", ["TIFF", "PDF"])
def test_one_page_too_large_fails_alone(kind):
    first, second, third = drafts(saved(PAGE, kind, [np.tile(PAGE, (4, 4)), PAGE]), megapixels=0.1)
    assert (first.page.number, second, third.page.number) == (1, "too_large", 3)


def test_a_first_page_that_cannot_be_decoded_fails_alone():
    plain = struct.pack("<HHIH", 259, 3, 1, 1)
    first, *others = olai.read(SAMPLES["TIFF raw"].replace(plain, plain[:-2] + b"\xee\xee", 1), script="none").pages
    assert first.error.code == "damaged_file"
    assert [page.error for page in others] == [None, None]


def test_a_long_pdf_gives_the_same_pages_though_it_is_opened_afresh(monkeypatch):
    file = saved(PAGE, "PDF", [COLOUR, BILEVEL])
    expected = [draft.image for draft in drafts(file)]
    monkeypatch.setattr("olai.intake.pdf.REOPEN_PIXELS", 0)
    assert all(np.array_equal(draft.image, image) for draft, image in zip(drafts(file), expected, strict=True))


def test_a_pdf_page_whose_picture_is_ruined_is_not_taken_for_blank():
    first, second = drafts(saved(PAGE, "PDF", [PAGE]).replace(b"\xff\xc0", b"\xff\xda", 1))
    assert first == "damaged_file"
    assert close(second.image, PAGE)


@pytest.mark.parametrize("kind", ["TIFF", "PDF"])
def test_a_long_file_is_held_a_page_at_a_time(kind):
    page = Image.new("1", (1000, 1400), 1)
    page.paste(BILEVEL)
    data = saved(page, kind, [page] * 29, compression="group4")
    with open_scan(data, Limits()) as scan:
        tracemalloc.start()
        total = sum(scan.page(number).image.nbytes for number in range(1, len(scan) + 1))
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
    assert total == 30 * 1000 * 1400
    assert peak < total / 10


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("name", SAMPLES)
def test_a_file_cut_short_never_loses_anything_in_silence(name):
    data, whole = SAMPLES[name], drafts(SAMPLES[name])
    for length in [*np.random.default_rng(0).integers(1, len(data), 60), *range(len(data) - 20, len(data))]:
        try:
            pages = drafts(data[:length])
        except OlaiError:
            continue
        if not any(page == "damaged_file" or "damaged_file" in page.page.warnings for page in pages):
            assert len(pages) == len(whole), length
            assert all(np.array_equal(a.image, b.image) for a, b in zip(pages, whole, strict=True)), length


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("name", SAMPLES)
def test_flipped_bytes_give_a_page_or_a_refusal(name):
    rng = np.random.default_rng(1)
    for trial in range(80):
        data = np.frombuffer(SAMPLES[name], np.uint8).copy()
        data[rng.integers(0, 200 if trial % 2 else len(data), 3)] = rng.integers(0, 256, 3)
        try:
            pages = drafts(data.tobytes(), megapixels=1)
        except OlaiError:
            continue
        for page in pages:
            assert page in ("damaged_file", "too_large") or page.image.dtype == np.uint8


def test_a_heic_opens_with_a_libheif_that_has_the_security_fixes():
    pixels = np.kron(np.uint8([[0, 255], [255, 0]]), np.ones((32, 48), np.uint8))
    pillow_heif.from_pillow(Image.fromarray(pixels).convert("RGB")).save(file := io.BytesIO(), quality=90)
    (page,) = drafts(file.getvalue())
    assert np.array_equal(np.atleast_3d(page.image)[..., 0] > 127, pixels > 127)
    assert tuple(map(int, pillow_heif.libheif_version().split("."))) >= (1, 23, 7)


def test_a_heic_cut_short_says_so(reference_data):
    data = (reference_data / "formats" / "simple.heic").read_bytes()
    for share in 0.3, 0.6, 0.9:
        (page,) = drafts(data[: int(share * len(data))])
        assert page == "damaged_file" or page.page.warnings == ["damaged_file"]


def test_the_slow_decoders_load_only_when_needed():
    check = "import sys, olai; sys.exit(bool({'pypdfium2', 'pillow_heif'} & set(sys.modules)))"
    subprocess.run([sys.executable, "-c", check], check=True)
