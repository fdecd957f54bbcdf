import re

import pytest

from olai.errors import InvalidOptionError
from olai_shared.errors import SetupError
from olai_shared.settings import Settings
from olai_shared.webhooks import allowed_url
from tests.support.processes import ROOT


@pytest.mark.parametrize(
    ("name", "value", "named"),
    [
        ("OLAI_MAX_PAGES", "many", "OLAI_MAX_PAGES"),
        ("OLAI_BROKER_URL", "amqp://user:hunter2@localhost", "OLAI_BROKER_URL"),
        ("OLAI_MODELS", "no-such.onnx", "no-such.onnx does not exist"),
        ("OLAI_S3_URL", "http://localhost:9000", "OLAI_S3_ACCESS_KEY"),
        ("OLAI_WEBHOOK_HOSTS", "localhost", "OLAI_WEBHOOK_SECRET"),
    ],
)
def test_a_bad_setting_is_named_and_no_password_is_shown(monkeypatch, name, value, named):
    monkeypatch.setenv(name, value)
    with pytest.raises(SetupError, match=named) as refusal:
        Settings.load()
    assert "hunter2" not in str(refusal.value)


def test_limits_and_models_reach_the_engine(monkeypatch, tmp_path):
    models = (tmp_path / "a.onnx", tmp_path / "b.onnx")
    for model in models:
        model.touch()
    monkeypatch.setenv("OLAI_MODELS", f"{models[0]}, {models[1]}")
    monkeypatch.setenv("OLAI_MAX_COMPONENTS", "7")
    monkeypatch.setenv("OLAI_MAX_PAGES", "")

    resources = Settings.load().resources
    assert (resources.models, resources.limits.components, resources.limits.pages) == (models, 7, 2000)


def test_every_setting_is_documented():
    first_cells = re.findall(r"^\|([^|]*)", (ROOT / "docs/operations.md").read_text(), re.MULTILINE)
    documented = set(re.findall(r"`OLAI_(\w+)`", " ".join(first_cells)))
    assert documented >= {name.upper() for name in Settings.model_fields}


LISTED = Settings(webhook_hosts="Hooks.example, 127.0.0.1:81, tls.example:443", webhook_secret="s" * 16)


@pytest.mark.parametrize("url", ["https://HOOKS.example/a?b", "http://127.0.0.1:81", "https://tls.example/"])
def test_a_listed_webhook_host_is_allowed_and_by_default_none_is(url):
    allowed_url(LISTED, url)
    with pytest.raises(InvalidOptionError):
        allowed_url(Settings(), url)


@pytest.mark.parametrize(
    "url",
    [
        "https://hooks.example:8443/",
        "https://hooks.example.other.example/",
        "https://hooks.example@other.example/",
        "https://other.example#@hooks.example/",
        "http://tls.example/",
        "http://127.0.0.1/",
        "ftp://hooks.example/",
        "https://hooks.example/\n",
        "hooks.example",
        "",
    ],
)
def test_any_other_webhook_is_refused(url):
    with pytest.raises(InvalidOptionError):
        allowed_url(LISTED, url)
