"""Follows the manual's second walkthrough while the watcher and the service are killed.

`python -m tests.faults.walkthrough [SEED]` kills `olai serve`, the watcher or both at every step that can be seen.
"""

import json
import random
import re
import shlex
import shutil
import sys
import tempfile
from collections import Counter
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import cv2
import numpy as np
import openpyxl
import pypdfium2 as pdfium

from tests.support.deployment import QUICK, Deployment
from tests.support.processes import OLAI, ROOT, environment, eventually, olai

OWN_PATHS = ("tray", "archive", "done", "failed", "monday.xlsx")
ANSWERS = {("scanner.pdf", 2, "field:policy"): "40752916"}
"""Every other item is accepted as it was read."""
SECRETS = ("9876543210", "9876501234", "9876512345", "999942107356")
DOCUMENTS = {
    ("scanner.pdf", 1): ("claim", "40718253", 1, 1),
    ("scanner.pdf", 2): ("claim", "40752916", 1, 1),
    ("scanner.pdf", 3): ("letter", "40763408", 2, 2),
    ("scanner.pdf", 4): ("bill", "40718253", 1, 0),
    ("letter.eml/letter.jpg", 1): ("letter", "40790127", 1, 0),
}
"""By file and number: the template, the policy, the pages, and how many of those have something masked."""


class Progress(NamedTuple):
    jobs: int
    pages: int
    answers: int
    drafts: int
    """Files of a delivery that is under way."""
    delivered: int
    filed: int


def commands(folder):
    """The walkthrough's own, with what it makes kept in `folder`."""
    text = (ROOT / "docs" / "walkthrough.md").read_text("utf-8").partition("## From a mixed stack")[2]
    lines = "".join(re.findall(r"```sh\n(.*?) *```", text, re.DOTALL)).replace("\\\n", "").splitlines()
    return [[folder / word if word in OWN_PATHS else word for word in shlex.split(line)] for line in lines]


def follow(deployment, disturb):
    """`disturb` is called with the progress and the watcher each time that there has been some."""
    folder, client, env = deployment.folder, deployment.client(), environment(OLAI_URL=deployment.url)
    (_, tray), (_, *watch), (_, post, _), (_, *fetch) = commands(folder)
    tray.mkdir()
    watcher = deployment.start([*OLAI, *watch, "--settle", 0.5], env, may_fork=True)
    for file in ROOT.glob(post):
        shutil.copy(file, tray)
    seen, answers, delivered = None, 0, {}

    def finished():
        nonlocal seen, answers
        if item := next(client.review(), None):
            text = ANSWERS.get((item["filename"], item["page"], item["target"]), item["text"])
            client.correct(item["job"], item["page"], item["target"], text)
            answers += 1
        jobs, files = list(client.jobs()), _files(folder / "archive")
        whole = [file for file in files if "/." not in str(file.relative_to(folder))]
        delivered.update({file: file.read_bytes() for file in whole if file not in delivered})
        pages, filed = sum(job["pages"]["done"] for job in jobs), len(_files(folder / "done"))
        now = Progress(len(jobs), pages, answers, len(files) - len(whole), len(whole), filed)
        if now != seen:
            disturb(seen := now, watcher)
        return not any(tray.glob("[!.]*"))

    eventually(finished, seconds=1800)
    watcher.kill()
    assert "Traceback" not in watcher.log.read_text()
    olai(*fetch, env=env).check_returncode()
    assert {file: file.read_bytes() for file in delivered} == delivered, "what showed was not final"
    assert len(list(client.jobs())) == 3
    check(folder)


def check(folder):
    assert {file.name for file in _files(folder / "done")} == {"scanner.pdf", "letter.eml"}
    assert {file.name for file in _files(folder / "failed")} == {"question.eml", "question.eml.error.txt"}
    titles, *values = openpyxl.load_workbook(folder / "monday.xlsx").active.values
    rows = {(row["file"], row["document"]): row for row in (dict(zip(titles, one, strict=True)) for one in values)}
    assert len(rows) == len(values)
    unread = rows.pop(("question.eml", None))
    assert (unread["status"], unread["metadata.subject"]) == ("failed", "Any news?")
    assert not any(row["needs_review"] for row in rows.values())
    assert (rows["scanner.pdf", 1]["holder"], rows["scanner.pdf", 4]["amount"]) == ("Mala Kannan", 33000)
    assert len([file for file in _files(folder / "archive") if ".pdf" in file.name]) == len(rows)

    found = {}
    for key, row in rows.items():
        (path,) = (folder / "archive").rglob(f"*-{row['job'][-8:]}/document-{row['document']:04}.pdfa.pdf")
        assert b"<pdfaid:part>2</pdfaid:part>" in path.read_bytes()
        pages = list(pdfium.PdfDocument(path))
        result = json.loads((path.parent / "result.json").read_bytes(), parse_float=lambda _: 0)
        texts = [json.dumps(result), *(page.get_textpage().get_text_range() for page in pages)]
        assert not [secret for secret in SECRETS for text in texts if secret in text.replace(" ", "")]
        assert row["policy"] in texts[1]
        found[key] = row["template"], row["policy"], len(pages), sum(0.002 < _black_share(one) < 0.1 for one in pages)
        assert max(map(_black_share, pages)) < 0.1, "more than the numbers is masked"
    assert found == DOCUMENTS, found


def _black_share(page):
    """Of patches that are thicker than any stroke."""
    grey = np.asarray(page.render(grayscale=True).to_pil().convert("L"))
    return np.mean(cv2.dilate(grey, np.ones((9, 9), np.uint8)) < 40)


def _files(folder):
    with suppress(FileNotFoundError):  # A delivery has just been renamed.
        return [path for path in folder.rglob("*") if path.is_file()]
    return []


def sweep(seed):
    rng, kills, furthest = random.Random(seed), [], Progress(*[0] * 6)
    with tempfile.TemporaryDirectory() as folder, Deployment(Path(folder), **QUICK) as deployment:
        serve = deployment.start_serve(workers=1)

        def disturb(progress, watcher):
            nonlocal furthest
            if (reached := Progress(*map(max, furthest, progress))) != furthest:
                furthest = reached
                for victim in rng.choice([[watcher], [serve], [watcher, serve]]):
                    victim.kill()
                    victim.start()
                    kills.append("service" if victim is serve else "watcher")
                deployment.await_api()

        follow(deployment, disturb)
    print(f"Nothing was lost. Kills: {dict(Counter(kills))}")


if __name__ == "__main__":
    sweep(sys.argv[1] if sys.argv[1:] else 0)
