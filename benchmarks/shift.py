"""Synthetic forms of three designs, from a folder dropped in Chromium to a corrected workbook in LibreOffice.

Usage: python -m benchmarks.shift DATA OUT. DATA is the reference data. The reviewer is a script that types the truth.
"""

import argparse
import json
import shutil
import subprocess
from collections import Counter
from datetime import datetime
from pathlib import Path

import openpyxl
from playwright.sync_api import expect, sync_playwright

from benchmarks.forms import Office
from benchmarks.stacks import add_workers, stack
from benchmarks.synthetic.form_designs import STYLES
from tests.console.conftest import BROWSERS, OFFLINE
from tests.console.driving import Console

DESIGNS, BATCH = ("boxes", "lines", "tinted"), "Monday"
KINDS = {"born": {"kind": "date", "pattern": None}, "amount": {"kind": "amount"}}
PATIENCE_MS = 3_600_000


def compose(office, out, count):
    """Fills the folder, unless an earlier run did. Returns each file's design and values."""
    if not (kept := out / f"truth-{count}.json").exists():
        shutil.rmtree(out / BATCH, ignore_errors=True)
        (out / BATCH).mkdir(parents=True)
        truth = {}
        for number in range(count):
            case = office.case(number * len(STYLES) + list(STYLES).index(DESIGNS[number % len(DESIGNS)]), None)
            name = f"scan-{number:03}.{'png' if case.data.startswith(bytes([0x89])) else 'jpg'}"
            (out / BATCH / name).write_bytes(case.data)
            truth[name] = case.truth | {"template": case.design}
        kept.write_text(json.dumps(truth))
    return json.loads(kept.read_text())


def store_templates(office, client):
    for name in DESIGNS:
        template, towns = office.template(name), f"towns-{name}"
        definition = template.definition.model_dump(mode="json", exclude_unset=True)
        for field in definition["fields"]:
            field |= KINDS.get(field["name"], {}) | {"lexicon": field.get("lexicon") and towns}
        client.put_lexicon(towns, "\n".join(office.towns(STYLES[name].script)).encode())
        client.put_template(name, json.dumps(definition).encode(), template.blank_file)


def in_cell(field, written):
    """What the workbook should hold for what was written."""
    if written == "":
        return None
    return datetime.strptime(written, "%d%m%Y") if field == "born" else int(written) if field == "amount" else written


def send(console, folder, count):
    page = console.open()
    console.field("Layout").select_option("Form")
    for name in DESIGNS:
        console.field(name).check()
    console.drop(folder)
    expect(page.get_by_role("cell", name=f"{count} files", exact=True)).to_be_visible(timeout=PATIENCE_MS)


def review(console, truth):
    """Returns the file and field of each item."""
    page, seen = console.page, []
    console.link(f"Review {BATCH}").click()
    answer, end = console.field("What is written"), page.get_by_role("heading", name="All reviewed")
    while True:
        page.wait_for_selector(".review .answer input:visible, .review .state h2:visible")
        if end.is_visible():
            return seen
        source, field = page.locator(".review :is(bdi.grow, h2 bdi)").all_text_contents()
        written = truth[name := source.split()[0]].get(field, "")
        if not isinstance(written, bool):
            answer.fill(written)
        elif (answer.input_value() == "Yes") != written:
            answer.press("ArrowDown")
        answer.press("Enter")
        seen.append((name, field))
        moved, warned = page.get_by_text(f" · {len(seen):,} done"), page.get_by_text("Press Enter again")
        moved.or_(warned).wait_for()
        if warned.is_visible():  # a town that the lexicon lacks
            answer.press("Enter")
            moved.wait_for()


def as_libreoffice_reads(workbook):
    """Its rows, after LibreOffice has opened it and saved its own copy."""
    folder = workbook.parent / "libreoffice"
    profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
    subprocess.run(["soffice", profile, "--headless", "--convert-to", "xlsx", "--outdir", folder, workbook], check=True)
    titles, *rows = openpyxl.load_workbook(folder / workbook.name, data_only=True).active.values
    return {row[0]: dict(zip(titles, row, strict=True)) for row in rows}


def report(rows, truth, reviewed):
    tally = Counter(rows=len(rows), still_flagged=sum(bool(row["needs_review"]) for row in rows.values()))
    for name, values in truth.items():
        tally["right_design"] += rows[name]["template"] == values["template"]
        for field in values.keys() - {"template"}:
            how, cell = "reviewed" if (name, field) in reviewed else "accepted", rows[name][field]
            tally.update({how: 1, f"{how}_and_wrong": cell != in_cell(field, values[field])})
            tally[f"cells_of_{type(cell).__name__}"] += 1
    print(*(f"{name.replace('_', ' ')}: {count}" for name, count in tally.items()), sep="\n")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("out", type=lambda path: Path(path).resolve())
    parser.add_argument("--forms", type=int, default=200)
    flags = parser.parse_args()
    office, workbook = Office(flags.data, "test"), flags.out / f"{BATCH}.xlsx"
    truth = compose(office, flags.out, flags.forms)
    with stack("embedded") as deployment, sync_playwright() as playwright:
        deployment.start_api()
        add_workers(deployment, {"OLAI_CONCURRENCY": "2"})
        store_templates(office, deployment.client())
        path = next(filter(None, map(shutil.which, BROWSERS)))
        console = Console(playwright.chromium.launch(executable_path=path, args=OFFLINE).new_page(), deployment.url)
        console.page.set_default_timeout(PATIENCE_MS / 10)
        console.expects(422)
        send(console, flags.out / BATCH, flags.forms)
        print(f"read: {deployment.client().batch(BATCH)}", flush=True)
        reviewed = set(review(console, truth))
        console.link("Go to the batch").click()
        workbook.write_bytes(console.download("Download", "Excel workbook")[1])
    report(as_libreoffice_reads(workbook), truth, reviewed)
    print(f"errors in the browser: {console.unexpected}")


if __name__ == "__main__":
    main()
