"""The stated limits at their edges, on synthetic inputs, each in a new process under a memory cap. Linux only."""

import argparse
import io
import json
import random
import resource
import tempfile
from concurrent.futures import ThreadPoolExecutor
from itertools import count, takewhile

import olai
from benchmarks.memory import peak_mb
from benchmarks.stacks import stack, succeeded
from benchmarks.synthetic import a4
from olai import Limits
from olai.crops import Crops
from tests.support.processes import OLAI, ROOT
from tests.support.record import split

CAP_BYTES = 1 << 30
MB = 1_000_000
SECONDS = 900
"""For any one call, so that memory can be measured on a busy machine too."""
SAMPLES = ROOT / "samples"
SYLLABLES = [letter + sign for letter in "கசடதபறமலவனரய" for sign in ("", "ா", "ி", "ு", "்")]


def cap():
    resource.setrlimit(resource.RLIMIT_DATA, (CAP_BYTES, CAP_BYTES))


def filled(head, line):
    """As many lines as fit in 50 MB."""
    file, rng = io.BytesIO(), random.Random(0)
    file.write(head)
    lines = (line(rng, number).encode() for number in count())
    file.writelines(takewhile(lambda more: file.tell() + len(more) <= 50 * MB, lines))
    return file.getvalue()


def word(rng):
    return "".join(rng.choices(SYLLABLES, k=rng.randint(3, 6)))


def at_once(times, call):
    with ThreadPoolExecutor(times) as threads:
        return list(threads.map(call, range(times)))


def fetch(deployment, path):
    with deployment.http().stream("GET", path, timeout=SECONDS) as answer:
        return sum(map(len, answer.raise_for_status().iter_raw()))


def stored_job(services, pages, page, crops):
    spec, chains = split(services, pages, tenant="default")
    while chains:
        chain = chains.pop()
        own = page.model_copy(update={"number": chain.ticket.page})
        services.files(spec.id).put_result(own, crops)
        chains += services.work.finish(spec, chain.ticket, own)
    return spec.id


def sample_page():
    ((page, crops),) = olai.read_pages(a4.SAMPLE, olai.Options(script="ta"), olai.Resources())
    return page, crops


def idle(deployment, client):
    """One small request"""
    client.lexicons()


def uploads(deployment, client, times=32, megabytes=20):
    """32 uploads of 20 MB at once"""
    with tempfile.NamedTemporaryFile() as file:
        file.write((SAMPLES / "ta.png").read_bytes())
        file.truncate(megabytes * MB)
        for job in at_once(times, lambda _: client.submit(file.name)):
            client.delete(job["id"])


def largest_uploads(deployment, client):
    """4 uploads of 200 MB at once"""
    uploads(deployment, client, 4, 200)


def words(deployment, client):
    """2 word lists of 50 MB at once, then 16 downloads of one"""
    data = filled(b"", lambda rng, _: f"{word(rng)}\n")
    at_once(2, lambda number: client.put_lexicon(f"words-{number}", data))
    assert at_once(16, lambda _: fetch(deployment, "/v1/lexicons/words-0/file")) == [len(data)] * 16


def numbers(deployment, client):
    """A list of 50 MB with seven million postcodes"""
    client.put_lexicon("numbers", filled(b"", lambda _, number: f"{100_000 + number % 900_000}\n"))


def templates(deployment, client):
    """8 templates of 512 KB at once, each with a blank of 50 MB"""
    fields = [{"name": f"field {number}", "box": [10, 10, 100, 40]} for number in range(1000)]
    source = json.dumps({"script": "ta", "fields": fields}).encode().ljust(512_000)
    blank = (SAMPLES / "form" / "blank.png").read_bytes().ljust(50 * MB, b"\0")
    at_once(8, lambda number: client.put_template(f"form-{number}", source, blank))
    at_once(8, lambda number: fetch(deployment, f"/v1/templates/form-{number}/blank"))


def long_job(deployment, client):
    """crops.zip and the JSON of 2,000 pages"""
    job = stored_job(deployment.services, Limits.pages, *sample_page())
    for path in ("crops.zip", "result"):
        fetch(deployment, f"/v1/jobs/{job}/{path}")


def full_page(deployment, client):
    """The JSON of a page with a glyph for each of 100,000 components"""
    page, _ = sample_page()
    copies = Limits.components // len(list(page.glyphs()))
    job = stored_job(deployment.services, 1, page.model_copy(update={"lines": page.lines * copies}), Crops())
    fetch(deployment, f"/v1/jobs/{job}/result")


def directory(deployment, client):
    """A directory of 50 MB, then 4 envelopes routed by it"""
    real = (SAMPLES / "mail" / "directory.csv").read_bytes()
    rng = random.Random(1)
    districts = [word(rng) for _ in range(700)]
    client.put_lexicon("post", filled(real, lambda rng, n: f"{word(rng)},{700_000 + n // 50},{districts[n % 700]}\n"))
    worker = deployment.start([*OLAI, "worker", "--concurrency", 1], preexec_fn=cap)
    deployment.await_workers(1)
    _, process = worker.family()
    for _ in range(4):
        before = sum(process.cpu_times()[:2])  # raises if the process was replaced
        job = succeeded(client.wait(client.submit(SAMPLES / "mail" / "envelope.jpg", directory="post")["id"]))
        print(f"  worker: {peak_mb(process):.0f} MB, {sum(process.cpu_times()[:2]) - before:.1f} s of CPU", end=", ")
        print(f"postcode {client.page(job['id'], 1).envelope.routes[0].postcode}", flush=True)
    worker.kill()


CASES = {
    case.__name__: case
    for case in (idle, uploads, largest_uploads, words, numbers, templates, long_job, full_page, directory)
}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", metavar="CASE", help=f"of {', '.join(CASES)}; by default all")
    with stack("cluster") as deployment:
        for name in parser.parse_args().cases or CASES:
            api = deployment.start_api(preexec_fn=cap)
            _, process = api.family()
            before = sum(process.cpu_times()[:2])
            client = deployment.client(patience=SECONDS)
            client._http.timeout = SECONDS
            CASES[name](deployment, client)
            seconds = sum(process.cpu_times()[:2]) - before
            print(f"{CASES[name].__doc__}: API {peak_mb(process):.0f} MB, {seconds:.1f} s of CPU", flush=True)
            api.kill()


if __name__ == "__main__":
    main()
