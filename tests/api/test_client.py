import io
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

from olai_api.client import ApiError, Client
from tests.support import scans
from tests.support.faulty import Fault


@pytest.fixture
def lossy(http):
    """A client behind a proxy that passes every request on, but cuts every other answer short."""
    requests = []

    class Proxy(BaseHTTPRequestHandler):
        def relay(self):
            body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
            answer = http.request(self.command, self.path, content=body, headers=dict(self.headers))
            requests.append(self.command)
            lost = len(requests) % 2
            if lost and not answer.content:
                return
            self.send_response(answer.status_code)
            self.send_header("Content-Length", str(len(answer.content)))
            self.end_headers()
            self.wfile.write(answer.content[:-10] if lost else answer.content)

        do_GET = do_POST = do_DELETE = relay  # noqa: N815

    with ThreadingHTTPServer(("127.0.0.1", 0), Proxy) as proxy:
        threading.Thread(target=proxy.serve_forever, args=(0.05,), daemon=True).start()
        with Client(f"http://127.0.0.1:{proxy.server_port}") as client:
            yield client
        proxy.shutdown()


def test_lost_answers_make_no_second_job_and_no_broken_download(client, lossy, tmp_path):
    (tmp_path / "scan.png").write_bytes(scans.document())
    job = lossy.wait(lossy.submit(tmp_path / "scan.png", script="none")["id"], timeout=60)

    assert list(client.jobs()) == [job]
    assert (job["filename"], job["status"]) == ("scan.png", "succeeded")
    assert scans.read_remotely(lossy, job["id"]) == scans.read_remotely(client, job["id"])
    assert lossy.page(job["id"], 1) == client.result(job["id"]).pages[0]
    lossy.delete(job["id"])
    assert list(client.jobs()) == []


def test_a_refusal_is_raised_with_its_code(client):
    with pytest.raises(ApiError) as refusal:
        client.download_crops("0" * 32, io.BytesIO())
    assert (refusal.value.status, refusal.value.code) == (404, "not_found")


def test_patience_and_waiting_run_out(service, client):
    limited = service.client(service.new_key(rate_limit=1), patience=5)
    limited.submit(scans.document(), script="none")
    with pytest.raises(ApiError, match="1 jobs a minute"):
        limited.submit(scans.document(), script="none")

    trap = service.trap(Fault.HANGS)
    with pytest.raises(TimeoutError):
        client.wait(client.submit(scans.encode(trap.page), script="none")["id"], timeout=0.1)
    trap.cure()
