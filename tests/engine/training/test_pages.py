import cv2
import numpy as np
import pytest
from PIL import Image

pytest.importorskip("torch", reason="needs the train extra")

import torch

from olai.geometry import Box
from olai.imaging import contrast, page_network
from olai.imaging.page_maps import LIKELY, decode_height
from olai.sessions import open_session
from olai.training.fitting import Course, fit
from olai.training.pages import clutter, pictures, real
from olai.training.pages.build import batches, loss_of
from olai.training.pages.composition import compose
from olai.training.pages.network import PageNetwork
from olai.training.pages.samples import scan
from olai.training.pages.sheet import BLACK, Pen, Sheet, layer
from olai.training.pages.stock import Stock
from olai.training.pages.storage import read_network, write_network
from olai.training.rng import Rng
from tests.lettering import SAMPLES


@pytest.fixture(scope="module")
def stock():
    grey = np.asarray(Image.open(SAMPLES / "ta.png").convert("L"))
    ink = contrast.binarize(grey)
    style = real.reset(grey, ink, Rng(0))
    return Stock([style], [style], [style], [style], [style], [real.blank(grey, ink)])


def test_a_seed_decides_the_pages(stock):
    def pages(rng):
        return np.array([scan(compose(stock, rng), stock, rng).features for _ in range(20)])

    assert np.array_equal(pages(Rng(1)), pages(Rng(1)))


def test_every_kind_of_clutter_marks_the_paper_and_is_no_writing(stock):
    rng = Rng(0)
    for kind in clutter.KINDS:
        sheet = Sheet()
        for _ in range(3):
            sheet.litter(film := layer(), kind(film, 20, stock, rng))
        assert sheet.light.min() < 245, kind
        assert not scan(sheet, stock, rng).writing.any(), kind


def test_the_shipped_network_agrees_with_the_truth_of_a_line(stock):
    sheet = Sheet()
    sheet.write(stock.real[0][0], Pen(12, BLACK, printed=False), 10, 100, 230, Rng(0))
    maps = page_network.predict(sheet.light, 10)
    on = sheet.ridges[::2, ::2] > 200
    assert np.mean(maps.ridge[on] > LIKELY) > 0.9
    assert np.median(decode_height(maps.height[on])) == pytest.approx(12, rel=0.15)


def test_a_trained_network_is_written_as_a_file_that_the_engine_runs(stock, tmp_path, monkeypatch):
    network, rng = PageNetwork(), Rng(0)
    *_, last = fit(network, lambda rng: batches(stock, rng), loss_of, Course(2))
    write_network(last.average, tmp_path / "page.onnx", [scan(compose(stock, rng), stock, rng).features])
    monkeypatch.setattr(page_network, "SHIPPED", tmp_path / "page.onnx")
    maps = page_network.predict(np.full((64, 96), 255, np.uint8))
    assert maps.writing.shape == (2 * len(maps.ridge), 2 * maps.ridge.shape[1])


def test_the_shipped_network_can_be_read_back_to_train_further(stock):
    rng = Rng(0)
    pages = np.hstack([scan(compose(stock, rng), stock, rng).features for _ in range(2)])[None]
    with torch.no_grad():
        fine, coarse = read_network(page_network.SHIPPED, torch.from_numpy(pages))(torch.from_numpy(pages))
    shipped = open_session(page_network.SHIPPED).run(None, {"features": pages})
    for logits, codes in zip((fine, coarse), shipped, strict=True):
        assert np.abs((page_network.LOGIT_CODE * logits[:, 0].numpy() + 128).clip(0, 255) - codes[:, 0]).mean() < 3


def test_the_truth_tells_pictures_sideways_writing_and_reversed_print_from_plain_writing(stock):
    rng, sheet = Rng(0), Sheet()
    line, pen = stock.real[0][0], Pen(12, BLACK, printed=True)
    sheet.write(line, pen, 10, 20, 230, rng)
    sheet.turn(1)
    for y in 30, 100:
        sheet.write(line, pen, 60, y, 190, rng)
    sheet.reverse(Box(50, 10, 200, 40), BLACK, pen.height)
    sheet.paste(Box(80, 150, 120, 90), pictures.photograph(120, 90, rng))
    assert sheet.light[12:48, 52:248].mean() < 80
    assert [plane[30, 60:].any() for plane in (sheet.reversed, sheet.writing)] == [True, False]
    assert [plane[100, 60:].any() for plane in (sheet.reversed, sheet.writing, sheet.sideways)] == [False, True, False]
    assert sheet.sideways[:, :40][sheet.writing[:, :40] > 200].all()
    assert cv2.boundingRect(sheet.pictures) == (80, 150, 120, 90)
