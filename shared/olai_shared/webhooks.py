"""Where webhooks may go, and how they are signed: by the Standard Webhooks scheme, with a secret for each tenant."""

import base64
import hmac
import time

import httpx

from olai.errors import InvalidOptionError
from olai_shared.errors import SetupError
from olai_shared.settings import Settings

_USUAL_PORTS = {"http": 80, "https": 443}


def allowed_url(settings: Settings, url: str) -> httpx.URL:
    """Raise unless the operator lists the URL's host. The parser is the sender's, so the two cannot disagree."""
    try:
        parsed = httpx.URL(url)
    except (httpx.InvalidURL, ValueError):
        raise InvalidOptionError("webhook: not a URL") from None
    if parsed.scheme not in _USUAL_PORTS or parsed.userinfo:
        raise InvalidOptionError("webhook: not an http or https URL without a user name")
    address = parsed.netloc.decode()
    names = {address} if parsed.port else {address, f"{address}:{_USUAL_PORTS[parsed.scheme]}"}
    if names.isdisjoint(host.lower() for host in settings.webhook_hosts):
        raise InvalidOptionError("webhook: the operator has not listed this host in OLAI_WEBHOOK_HOSTS")
    return parsed


def tenant_secret(settings: Settings, tenant: str) -> str:
    """As a Standard Webhooks library takes it. One tenant's secret says nothing of another's."""
    return f"whsec_{base64.b64encode(_key(settings, tenant)).decode()}"


def signed_headers(settings: Settings, tenant: str, event: str, body: bytes) -> dict[str, str]:
    now = str(int(time.time()))
    signature = hmac.digest(_key(settings, tenant), f"{event}.{now}.".encode() + body, "sha256")
    return {
        "Content-Type": "application/json",
        "Webhook-Id": event,
        "Webhook-Timestamp": now,
        "Webhook-Signature": f"v1,{base64.b64encode(signature).decode()}",
    }


def _key(settings: Settings, tenant: str) -> bytes:
    if settings.webhook_secret is None:
        raise SetupError("OLAI_WEBHOOK_SECRET is not set")
    return hmac.digest(settings.webhook_secret.get_secret_value().encode(), tenant.encode(), "sha256")
