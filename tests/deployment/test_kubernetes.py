"""No cluster is run: the manifests are only held against the program that they start."""

import re

import psycopg
import yaml
from typer.main import get_command

from olai_api.metrics import ServiceMetrics
from olai_cli.main import app
from olai_shared.settings import Settings
from tests.support.deployment import Deployment
from tests.support.processes import ROOT

FOLDER = ROOT / "kubernetes"
KUSTOMIZATION = yaml.safe_load((FOLDER / "kustomization.yaml").read_text())
OBJECTS = {
    (found["kind"], found["metadata"]["name"]): found["spec"]
    for name in KUSTOMIZATION["resources"]
    for found in yaml.safe_load_all((FOLDER / name).read_text())
}
PODS = {name: spec["template"]["spec"] for (_, name), spec in OBJECTS.items() if "template" in spec}
COMMANDS = get_command(app).commands


def variables(pod):
    common = dict(literal.split("=") for literal in KUSTOMIZATION["configMapGenerator"][0]["literals"])
    return common | {variable["name"]: variable["value"] for variable in PODS[pod]["containers"][0].get("env", [])}


def test_every_argument_and_variable_is_one_that_the_program_reads():
    known = {f"OLAI_{name.upper()}" for name in Settings.model_fields}
    for pod in PODS.values():
        for container in pod.get("initContainers", []) + pod["containers"]:
            role, *arguments = container["args"]
            known |= {parameter.envvar for parameter in COMMANDS[role].make_context(role, arguments).command.params}
    assert {name for pod in PODS for name in variables(pod)} <= known


def test_at_full_scale_and_during_a_rollout_the_connections_fit_a_default_postgresql(postgres):
    with psycopg.connect(postgres.new_database()["database_url"]) as connection:
        most, reserved = (
            int(connection.execute(f"SHOW {name}").fetchone()[0])
            for name in ("max_connections", "superuser_reserved_connections")
        )
    api, worker = variables("olai-api"), variables("olai-worker")
    api_pods = (own := OBJECTS["Deployment", "olai-api"])["replicas"] + own["strategy"]["rollingUpdate"]["maxSurge"]
    api_processes = api_pods * COMMANDS["api"].make_context("api", []).params["processes"]
    surge = OBJECTS["Deployment", "olai-worker"]["strategy"]["rollingUpdate"]["maxSurge"]
    workers = (OBJECTS["ScaledObject", "olai-worker"]["maxReplicaCount"] + surge) * int(worker["OLAI_CONCURRENCY"])
    each = "OLAI_DATABASE_CONNECTIONS"
    assert api_processes * int(api[each]) + workers * int(worker[each]) + 2 <= most - reserved  # to migrate and purge


def test_a_worker_is_given_time_to_finish_its_stage():
    assert PODS["olai-worker"]["terminationGracePeriodSeconds"] > Settings.model_fields["stage_seconds"].default


def test_workers_scale_on_a_metric_that_is_exported_and_never_to_none(tmp_path):
    scaling = OBJECTS["ScaledObject", "olai-worker"]
    metric, states = re.search(r'(\w+)\{.*state=~"(.+)"', scaling["triggers"][0]["metadata"]["query"]).groups()
    with Deployment(tmp_path) as deployment:
        families = {family.name: family for family in ServiceMetrics(deployment.services).collect()}
    assert set(states.split("|")) <= {sample.labels["state"] for sample in families[metric].samples}
    assert scaling["scaleTargetRef"]["name"] in PODS
    assert scaling["minReplicaCount"] >= 1


def test_the_scaler_reads_only_its_own_namespace_and_takes_no_answer_for_no_work():
    trigger = OBJECTS["ScaledObject", "olai-worker"]["triggers"][0]["metadata"]
    assert f'namespace="{KUSTOMIZATION["namespace"]}"' in trigger["query"]
    assert trigger["ignoreNullValues"] == "false"


def test_the_old_api_serves_until_the_rest_is_upgraded():
    (gate,) = PODS["olai-api"]["initContainers"]
    common = {
        step["path"].rpartition("/")[2]: step["value"] for step in yaml.safe_load((FOLDER / "pod.yaml").read_text())
    }
    assert gate["args"] == ["await-upgrade"]
    assert (gate["envFrom"], gate["securityContext"]) == (common["envFrom"], common["securityContext"])
    assert OBJECTS["Deployment", "olai-api"]["strategy"]["rollingUpdate"]["maxUnavailable"] == 0
