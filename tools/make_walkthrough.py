"""Follows docs/walkthrough.md in Chromium, and takes its pictures: `python tools/make_walkthrough.py FONTS`.

Run it with the checkout on PYTHONPATH. It needs LibreOffice and Poppler too.
"""

import io
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import cv2
import openpyxl
from make_sample_form import FOLDER, blank, filled
from PIL import Image, ImageOps
from playwright.sync_api import sync_playwright

from benchmarks.stacks import add_workers, stack
from olai.forms import Definition
from olai_api.client import Client
from tests.console.conftest import BROWSERS, OFFLINE
from tests.console.driving import Console

PICTURES = FOLDER.parents[1] / "docs" / "walkthrough"
FORM = Definition.parse((FOLDER / "template.yaml").read_bytes())
ANSWERS = [
    {},
    {"name": "மாலா கண்ணன்", "town": "கண்டி", "street": "மலை வீதி", "phone": "0815550142", "age": "19"},
    {"name": "ரவி குமரன்", "town": "மன்னார்", "phone": "0235550117", "age": "52", "student": False, "teacher": True},
    {"name": "கலா வேலன்", "town": "காலி", "street": "வயல் வீதி", "phone": "0915550163", "age": "24"},
    {"name": "முரளி ராமன்", "town": "கொழும்பு", "phone": "0115550129", "age": "41", "old_card": "00735"},
]
BLOTTED, BLOT = 1, (806, 518)
SHOWN_COLUMNS = 13


def keep(name: str, picture: Image.Image) -> None:
    picture.convert("RGB").quantize().save(PICTURES / f"{name}.png", optimize=True)


def shoot(console: Console, name: str) -> None:
    console.page.locator(".notice").wait_for(state="detached")
    console.page.mouse.move(0, 0)
    keep(name, Image.open(io.BytesIO(console.page.screenshot())))


def make_template(console: Console) -> None:
    page = console.open("/templates")
    console.drop(FOLDER / "blank.png")
    console.button("Propose fields").click()
    for place, field in enumerate(FORM.fields):
        page.locator(".record").nth(place).click()
        console.field("Field name").fill(field.name)
        console.field("Kind").select_option(field.kind)
    page.locator(".record", has_text="phone").click()
    console.field("Pattern").fill(r"0\d{9}")
    console.field("Template name").fill(FORM.name)
    console.field("Script").select_option("Tamil")
    console.button("Save").click()
    page.get_by_text("· Saved").wait_for()
    shoot(console, "template")


def send(console: Console, folder: Path, fonts: Path) -> None:
    folder.mkdir()
    for number, answers in enumerate(ANSWERS):
        scan = filled(blank(FORM, fonts), FORM, fonts, **answers)
        if number == BLOTTED:
            cv2.ellipse(scan, BLOT, (9, 7), 30, 0, 360, 45, -1, cv2.LINE_AA)
        Image.fromarray(scan).save(folder / f"scan-{number + 1}.png")
    page = console.open("/batches")
    console.field("Layout").select_option("Form")
    console.drop(folder)
    page.get_by_role("cell", name=f"{len(ANSWERS)} files", exact=True).wait_for()
    console.link(folder.name).click()
    console.link("scan-1.png").wait_for()
    shoot(console, "batch")


def review(console: Console) -> None:
    page = console.open("/review?field=phone")
    console.picture()
    shoot(console, "review")
    console.open("/batches/Monday")
    console.link("Review Monday").click()
    for done in range(1, int(page.get_by_text("to go").text_content().split()[0]) + 1):
        scan, field = (page.locator(f".review {part}").text_content() for part in ("bdi.grow", "h2 bdi"))
        if isinstance(written := ANSWERS[int(scan[len("scan-")]) - 1].get(field), str):
            console.field("What is written").fill(written)
        console.press("Enter")
        page.get_by_text(f"{done} done").wait_for()
    console.link("Go to the batch").click()


def show_workbook(console: Console, folder: Path) -> None:
    book = openpyxl.load_workbook(io.BytesIO(console.download("Download", "Excel workbook")[1]))
    sheet = book.active
    sheet.print_area = f"A1:{sheet.cell(sheet.max_row, SHOWN_COLUMNS).coordinate}"
    sheet.print_options.gridLines = sheet.print_options.headings = True
    sheet.sheet_properties.pageSetUpPr = openpyxl.worksheet.properties.PageSetupProperties(fitToPage=True)
    sheet.page_setup.orientation = "landscape"
    book.save(folder / "book.xlsx")
    subprocess.run(["soffice", "--headless", "--convert-to", "pdf", "book.xlsx"], cwd=folder, check=True)
    subprocess.run(["pdftoppm", "-png", "-singlefile", "-r", "130", "book.pdf", "book"], cwd=folder, check=True)
    printed = Image.open(folder / "book.png").convert("L")
    keep("workbook", ImageOps.expand(printed.crop(ImageOps.invert(printed).getbbox()), 4, 255))


def show_letter(console: Console, client: Client) -> None:
    """The README's picture."""
    console.open(f"/jobs/{client.wait(client.submit(FOLDER.parent / 'si.png')['id'])['id']}?part=word:0")
    console.picture()
    console.page.locator(".inspector img").first.wait_for()
    shoot(console, "../console")


if __name__ == "__main__":
    PICTURES.mkdir(exist_ok=True)
    with stack("embedded") as service, sync_playwright() as playwright, tempfile.TemporaryDirectory() as scratch:
        service.start_api()
        add_workers(service, {})
        browser = playwright.chromium.launch(
            executable_path=next(filter(None, map(shutil.which, BROWSERS))), args=OFFLINE
        )
        window = Console(
            browser.new_page(viewport={"width": 1000, "height": 720}, reduced_motion="reduce"), service.url
        )
        window.page.set_default_timeout(120_000)
        make_template(window)
        send(window, Path(scratch, "Monday"), Path(sys.argv[1]))
        review(window)
        show_workbook(window, Path(scratch))
        show_letter(window, service.client())
