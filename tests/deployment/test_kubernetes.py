"""No cluster is run: the manifests are only held against the program that they start."""

import re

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


def test_every_argument_and_variable_is_one_that_the_program_reads():
    known = {f"OLAI_{name.upper()}" for name in Settings.model_fields}
    for pod in PODS.values():
        role, *arguments = pod["containers"][0]["args"]
        known |= {parameter.envvar for parameter in COMMANDS[role].make_context(role, arguments).command.params}
    assert {literal.partition("=")[0] for literal in KUSTOMIZATION["configMapGenerator"][0]["literals"]} <= known


def test_a_worker_is_given_time_to_finish_its_stage():
    assert PODS["olai-worker"]["terminationGracePeriodSeconds"] > Settings.model_fields["stage_seconds"].default


def test_workers_scale_on_a_metric_that_is_exported_and_never_to_none(tmp_path):
    scaling = OBJECTS["ScaledObject", "olai-worker"]
    metric, states = re.search(r'(\w+)\{state=~"(.+)"', scaling["triggers"][0]["metadata"]["query"]).groups()
    with Deployment(tmp_path) as deployment:
        families = {family.name: family for family in ServiceMetrics(deployment.services).collect()}
    assert set(states.split("|")) <= {sample.labels["state"] for sample in families[metric].samples}
    assert scaling["scaleTargetRef"]["name"] in PODS
    assert scaling["minReplicaCount"] >= 1
