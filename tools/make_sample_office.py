"""Draws an insurer's synthetic mail in samples/office/: `python tools/make_sample_office.py FONTS`.

No real handwriting is used, and no such company, hospital or customer exists.
"""

import io
import sys
import time
from email.message import EmailMessage
from pathlib import Path

import cv2
import numpy as np
import zxingcpp
from make_sample_form import SIZE, cells, write
from make_samples import SAMPLES, draw
from PIL import Image, ImageDraw, ImageFont

from olai.forms import Definition
from olai.geometry import Pixels
from olai.scripts import SCRIPTS

FOLDER = SAMPLES / "office"
CLAIM = Definition.parse((FOLDER / "claim.yaml").read_bytes())
PRINT = "latin/NotoSans-Regular.ttf"
HAND = "latin/patrick-hand.woff"
DPI = 150
PROMPTS = {
    "holder": "Policy holder",
    "policy": "Policy number",
    "admitted": "Admitted on",
    "amount": "Amount claimed",
    "phone": "Telephone",
}
CLAIMS = [
    {"holder": "மாலா கண்ணன்", "policy": "40718253", "admitted": "14032026", "amount": "33,000", "phone": "9876543210"},
    # One digit is miswritten, so that the master has no such record.
    {"holder": "ரவி குமரன்", "policy": "40752616", "admitted": "02032026", "amount": "8,450", "phone": "9876501234"},
]
LETTER = [
    "Dear Sir,\nPolicy No: 40763408\nI have moved house.\nPlease change my address.\nMy Aadhaar is 9999 4210 7356",
    "The new address is\n12 Temple Road, Madurai\nPhone: 98765 12345\nYours faithfully,\nKala Velan",
]
BILL = "Riverside Hospital\nBill No: 2291\nPolicy No: 40718253\nAdmitted: 14/03/2026"
ITEMS = [
    ("Item", "Days", "Amount"),
    ("Room", "3", "9,000.00"),
    ("Surgery", "1", "24,000.00"),
    ("Total", "", "33,000.00"),
]
TAMIL_LETTER = "ஐயா வணக்கம்\nபாலிசி எண் 40790127\nபணம் இன்னும் வரவில்லை\nமுரளி ராமன்"


def sheet(text: str, font: Path, points: int) -> Image.Image:
    page = Image.new("L", SIZE, 255)
    pen = ImageDraw.Draw(page)
    pen.multiline_text((80, 70), text, 20, ImageFont.truetype(font, points), spacing=points * 0.7)
    pen.text((80, 810), "A synthetic sample", 60, ImageFont.truetype(font.parents[1] / PRINT, 22))
    return page


def blank(fonts: Path) -> Pixels:
    pen = ImageDraw.Draw(page := sheet("Sample Mutual: claim for hospital expenses", fonts / PRINT, 44))
    pen.line((80, 150, 1160, 150), 0, 4)
    for field in CLAIM.fields:
        middle = 80, field.box.y + field.box.height // 2
        pen.text(middle, PROMPTS[field.name], 0, ImageFont.truetype(fonts / PRINT, 28), "lm")
        for cell in cells(field):
            pen.rectangle((cell.x - 1, cell.y - 1, cell.right, cell.bottom), outline=40, width=2)
    pen.text((80, 710), "Send this form with the hospital's bill.", 0, ImageFont.truetype(fonts / PRINT, 28))
    return np.array(page)


def claim(answers: dict[str, str], fonts: Path) -> Pixels:
    page = blank(fonts)
    for field in CLAIM.fields:
        answer = answers[field.name]
        for part, cell in zip(answer if field.cells else [answer], cells(field), strict=True):
            write(page, part, cell, fonts, centred=bool(field.cells))
    return page


def separator() -> Pixels:
    code = np.asarray(zxingcpp.create_barcode("NEXT", zxingcpp.BarcodeFormat.QRCode).to_image(scale=8))
    page = np.full(SIZE[::-1], 255, np.uint8)
    page[300 : 300 + len(code), 500 : 500 + len(code)] = code
    return page


def bill(fonts: Path) -> Pixels:
    pen = ImageDraw.Draw(page := sheet(BILL, fonts / PRINT, 34))
    for row, texts in enumerate(ITEMS):
        for column, text in enumerate(texts):
            x, y = 80 + 340 * column, 400 + 80 * row
            pen.rectangle((x, y, x + 340, y + 80), outline=20, width=2)
            pen.text((x + 24, y + 40), text, 20, ImageFont.truetype(fonts / PRINT, 34), "lm")
    return np.array(page)


def scanned(page: Pixels, degrees: float) -> Image.Image:
    turn = cv2.getRotationMatrix2D((SIZE[0] / 2, SIZE[1] / 2), degrees, 1)
    return Image.fromarray(np.asarray(cv2.warpAffine(page, turn, SIZE, borderValue=255) * 0.96, np.uint8))


def message(sender: str, subject: str, text: str, photograph: Pixels | None = None) -> bytes:
    mail = EmailMessage()
    mail["From"], mail["To"], mail["Subject"] = sender, "claims@example.org", subject
    mail["Date"] = "Mon, 16 Mar 2026 09:30:00 +0530"
    mail.set_content(text)
    if photograph is not None:
        Image.fromarray(photograph).save(file := io.BytesIO(), "JPEG", quality=70)
        mail.add_attachment(file.getvalue(), "image", "jpeg", filename="letter.jpg")
        mail.set_boundary("part")
    return bytes(mail)


def main(fonts: Path) -> None:
    Image.fromarray(blank(fonts)).save(FOLDER / "claim.png", optimize=True)
    letter = [np.array(sheet(text, fonts / HAND, 58)) for text in LETTER]
    pages = [*(claim(answers, fonts) for answers in CLAIMS), separator(), *letter, separator(), bill(fonts)]
    first, *others = (scanned(page, 0.8 * (-1) ** number) for number, page in enumerate(pages))
    (post := FOLDER / "post").mkdir(exist_ok=True)
    dates = dict.fromkeys(("creationDate", "modDate"), time.gmtime(0))
    first.save(post / "scanner.pdf", save_all=True, append_images=others, resolution=DPI, quality=60, **dates)
    photograph = draw(SCRIPTS["ta"], TAMIL_LETTER, fonts)
    (post / "letter.eml").write_bytes(message("murali@example.com", "My claim", "Letter attached.", photograph))
    (post / "question.eml").write_bytes(message("ravi@example.com", "Any news?", "Has my form come?"))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
