"""A webhook receiver."""

import json
import threading
from collections import defaultdict
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer


class Receiver(ThreadingHTTPServer):
    """`answers[path]` lists the statuses to give before 200. A redirect points at /elsewhere."""

    def __init__(self, address="127.0.0.1"):
        super().__init__((address, 0), _Handler)
        self.host = f"{address}:{self.server_port}"
        self.settings = {"webhook_hosts": self.host, "webhook_secret": "a secret for tests alone"}
        self.answers, self.calls = defaultdict(list), defaultdict(list)
        threading.Thread(target=self.serve_forever, args=(0.05,), daemon=True).start()

    def __exit__(self, *_):
        self.shutdown()
        self.server_close()

    def events(self, path):
        """By id."""
        return {headers["Webhook-Id"]: json.loads(body) for headers, body in self.calls[path]}


class _Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        body = self.rfile.read(length := int(self.headers.get("Content-Length", 0)))
        if len(body) < length:  # the sender was killed
            return
        answers = self.server.answers[self.path]
        self.server.calls[self.path].append((self.headers, body))
        self.send_response(answers.pop(0) if answers else 200)
        self.send_header("Location", "/elsewhere")
        self.end_headers()

    do_GET = do_POST  # noqa: N815

    def log_message(self, *_):
        pass
