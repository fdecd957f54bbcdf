import csv
import io
import zipfile

import cv2
import numpy as np
import pypdfium2 as pdfium
from PIL import Image

from olai.export.masking import HIDDEN
from tests.support import scans
from tests.support.deployment import refusal
from tests.support.processes import environment, olai
from tests.support.templates import SLIP, store_slip


def test_a_masked_field_is_in_no_delivered_file_and_what_cannot_be_masked_refuses(service, key, client, http, tmp_path):
    store_slip(client)
    (scan := tmp_path / "slip.png").write_bytes(
        scans.encode(cv2.putText(SLIP.copy(), "5-6-87", (190, 195), 0, 1.2, 0, 2))
    )
    command, env = (
        ["submit", scan, "--template", "slip", "--batch", "day"],
        environment(OLAI_URL=service.url, OLAI_API_KEY=key),
    )
    job = client.wait(olai(*command, env=env).stdout.split()[0])["id"]
    client.correct(job, 1, "field:due", "1987-06-05")
    (field,) = [field for field in client.page(job, 1).fields if field.name == "due"]

    assert olai(*command, "--mask", "due", "--format", "pdfa", "--out", tmp_path / "out", env=env).returncode == 0

    folder = tmp_path / "out" / "slip-png"
    assert not any("1987-06" in (folder / name).read_text("utf-8") for name in ("result.json", "result.txt"))
    (sheet,) = pdfium.PdfDocument(folder / "result.pdfa.pdf")
    assert HIDDEN in sheet.get_textpage().get_text_range()
    (image,) = sheet.get_objects([pdfium.raw.FPDF_PAGEOBJ_IMAGE])
    assert np.asarray(image.get_bitmap().to_pil().convert("L"))[field.box.window].max() < 64
    crops = zipfile.ZipFile(io.BytesIO(http.get(f"/v1/jobs/{job}/crops.zip?mask=due").content))
    rows = csv.DictReader(io.StringIO(crops.read("labels.csv").decode("utf-8-sig")))
    black = [int(row["glyph"]) for row in rows if not np.asarray(Image.open(crops.open(row["file"]))).any()]
    assert black == sorted(field.glyphs) != []
    for path in ("result?mask=deu", "pages/1?mask=due", "pages/1/glyphs/0.png?mask=due", "pages/1/picture?mask=due"):
        assert refusal(http.get(f"/v1/jobs/{job}/{path}"))[1] == "invalid_option"
    assert refusal(http.get("/v1/batches/day/result?mask=due"))[1] == "invalid_option"
