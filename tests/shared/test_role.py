"""S3 credentials from a role. A stand-in on loopback hands out the keys of the test's own S3 server."""

import io
import json
import os
import threading
import traceback
from datetime import UTC, datetime, timedelta
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from olai_shared.errors import UnavailableError
from olai_shared.objects import open_store
from olai_shared.settings import Settings

TOKEN = "the-pod-s-identity"
ASSUMED = """<AssumeRoleWithWebIdentityResponse><AssumeRoleWithWebIdentityResult><Credentials>
<AccessKeyId>{AccessKeyId}</AccessKeyId><SecretAccessKey>{SecretAccessKey}</SecretAccessKey>
<SessionToken>{Token}</SessionToken><Expiration>{Expiration}</Expiration>
</Credentials></AssumeRoleWithWebIdentityResult></AssumeRoleWithWebIdentityResponse>"""


class StandIn(BaseHTTPRequestHandler):
    """For the token service, a container's agent and an instance's metadata."""

    def do_GET(self):
        server = self.server
        expiry = f"{datetime.now(UTC) + timedelta(seconds=server.lifetime):%Y-%m-%dT%H:%M:%SZ}"
        credentials = server.keys | {"Token": "", "Expiration": expiry}
        if self.path.endswith(("/api/token", "/security-credentials/")):
            body = TOKEN if self.command == "PUT" else "role"
        else:
            server.asked.append(TOKEN in f"{self.path} {self.headers}")
            body = ASSUMED.format(**credentials) if self.command == "POST" else json.dumps(credentials)
        self.send_response(server.status)
        self.end_headers()
        self.wfile.write(body.encode())

    do_PUT = do_POST = do_GET  # noqa: N815

    def log_message(self, *_):
        pass


@pytest.fixture(params=["web identity", "container", "instance"])
def role(request, s3, monkeypatch, tmp_path):
    """The stand-in, with a `store` that can ask only it."""
    with HTTPServer(("127.0.0.1", 0), StandIn) as server:
        server.status, server.lifetime, server.asked = 200, 3600, []
        server.keys = {"AccessKeyId": s3.access["s3_access_key"], "SecretAccessKey": s3.access["s3_secret_key"]}
        url, token = f"http://127.0.0.1:{server.server_port}", tmp_path / "token"
        token.write_text(TOKEN)
        for name in [name for name in os.environ if name.startswith("AWS_")]:
            monkeypatch.delenv(name)
        variables = {
            "web identity": {"AWS_WEB_IDENTITY_TOKEN_FILE": token, "AWS_ROLE_ARN": "arn:aws:iam::0:role/olai"},
            "container": {"AWS_CONTAINER_CREDENTIALS_FULL_URI": url, "AWS_CONTAINER_AUTHORIZATION_TOKEN_FILE": token},
        }
        for name, value in variables.get(request.param, {}).items():
            monkeypatch.setenv(name, str(value))
        server.store = open_store(Settings(s3_url=s3.access["s3_url"], s3_use_role=True, s3_role_url=url))
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        yield server
        server.shutdown()


def test_credentials_are_renewed_when_they_expire_and_otherwise_kept(role):
    role.lifetime = 0
    role.store.prepare()
    role.lifetime, before = 3600, len(role.asked)
    role.store.put("key", io.BytesIO(b"value"))

    assert role.store.get("key") == b"value"
    assert before > 0
    assert role.asked == [True] * (before + 1)


def test_a_refusal_is_an_outage_whose_cause_does_not_show_the_token(role):
    role.status = 403
    with pytest.raises(UnavailableError, match="role") as refusal:
        role.store.check()
    assert "403" in str(refusal.value.__cause__)
    assert TOKEN not in "".join(traceback.format_exception(refusal.value))

    role.status = 200
    role.store.prepare()
