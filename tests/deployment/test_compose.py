"""Docker is not run: the compose file's own commands and variables are run as plain processes."""

import json
import re

import pytest
import yaml
from typer.main import get_command

from olai_cli.main import app
from olai_shared.settings import Settings
from tests.support import scans
from tests.support.deployment import Deployment
from tests.support.processes import OLAI, ROOT, environment, olai

COMPOSE = (ROOT / "docker-compose.yml").read_text()
SERVICES = yaml.safe_load(COMPOSE)["services"]
OURS = {name: service for name, service in SERVICES.items() if "build" in service}
COMMANDS = get_command(app).commands


def test_every_variable_is_one_that_the_program_reads():
    flags = {parameter.envvar for role in OURS for parameter in COMMANDS[role].params}
    known = flags | {f"OLAI_{name.upper()}" for name in Settings.model_fields}
    assert {name for service in OURS.values() for name in service["environment"]} <= known


def test_no_secret_has_a_default_and_only_the_api_is_published():
    for service in SERVICES.values():
        for name, value in service.get("environment", {}).items():
            if re.search("PASSWORD|SECRET|AUTH|(DATABASE|BROKER)_URL", name):
                assert re.search(r"\$\{\w+:(\?|-\})", value), name
    assert [name for name, service in SERVICES.items() if "ports" in service] == ["api"]
    assert [name for name, service in SERVICES.items() if "healthcheck" not in service] == ["migrate"]


def test_the_image_runs_a_known_command_as_an_ordinary_user():
    instructions = dict(re.findall(r"^(USER|CMD) (.+)$", (ROOT / "Dockerfile").read_text(), re.MULTILINE))
    name, *arguments = json.loads(instructions["CMD"])
    assert COMMANDS[name].make_context(name, arguments).params["host"] == "0.0.0.0"
    assert int(instructions["USER"]) > 0


@pytest.fixture
def compose_env(postgres, s3, broker, tmp_path):
    """The file's environment, with this test's servers in place of its containers."""
    database = postgres.new_database()["database_url"].rpartition("/")[2]
    secrets = {"POSTGRES": postgres.password, "REDIS": broker.password, "MINIO": s3.access["s3_secret_key"]}
    places = {
        "postgres:5432/olai": f"127.0.0.1:{postgres.port}/{database}",
        "redis:6379": f"127.0.0.1:{broker.port}",
        "http://minio:9000": s3.access["s3_url"],
    }
    variables = json.dumps(OURS["api"]["environment"])
    variables = re.sub(r"\$\{(\w+)_PASSWORD:\?[^}]*\}", lambda match: secrets[match[1]], variables)
    variables = re.sub(r"\$\{\w+:-([^}]*)\}", r"\1", variables)
    for container, local in places.items():
        assert container in variables
        variables = variables.replace(container, local)
    return environment(**json.loads(variables), OLAI_DATA_DIR=tmp_path / "unused")


def test_the_topology_reads_a_document(compose_env, tmp_path):
    assert "olai migrate" in olai(*OURS["worker"]["command"], env=compose_env).stderr
    assert olai(*OURS["migrate"]["command"], env=compose_env).returncode == 0
    key = olai("keys", "create", "mailroom", env=compose_env).stdout
    worker_check = OURS["worker"]["healthcheck"]["test"][2:]
    assert olai(*worker_check, env=compose_env).returncode == 1

    with Deployment(tmp_path) as deployment:
        for _ in range(2):
            deployment.start([*OLAI, *OURS["worker"]["command"]], compose_env)
        # The last --host wins, which keeps the test on loopback.
        deployment.start(
            [*OLAI, *OURS["api"]["command"], "--host", "127.0.0.1", "--port", deployment.port], compose_env
        )
        deployment.await_api()
        client, scan = deployment.client(key), scans.document(6)
        job = client.wait(client.submit(scan, script="none")["id"], timeout=90)

        assert scans.read_remotely(client, job["id"]) == scans.read_locally(scan, script="none")
        assert deployment.http().get("/readyz").json()["status"] == "ready"
        assert olai(*worker_check, env=compose_env).returncode == 0
    assert not (tmp_path / "unused").exists()
