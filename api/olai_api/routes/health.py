"""For orchestrators and monitors. These need no key, and say nothing of any tenant."""

import logging
from typing import Literal

from apiflask import APIBlueprint
from flask import Response
from prometheus_client import generate_latest

from olai.results import Node
from olai_api import openapi
from olai_api.context import services
from olai_api.metrics import ServiceMetrics

log = logging.getLogger(__name__)
routes = APIBlueprint("health", __name__)


class Health(Node):
    status: Literal["ok"]


class Readiness(Node):
    status: Literal["ready", "degraded", "down"]
    """`degraded` is without the broker: scans are accepted, and read once it is back."""
    down: dict[str, str]
    """What is wrong with `database`, `objects` or `broker`, for each that is down."""


@routes.get("/healthz")
@routes.output(Health)
def get_health() -> Health:
    """Show that this process is alive."""
    return Health(status="ok")


@routes.get("/readyz")
@routes.output(Readiness)
@routes.doc(responses=openapi.also(503, Readiness, "A store is down"))
def get_readiness() -> tuple[Readiness, int]:
    """Show whether scans can be accepted, and name what is down."""
    faults = {name: fault for name, fault in services().faults().items() if fault}
    for fault in faults.values():
        log.warning("%s: %s", fault, fault.__cause__)
    down = {name: str(fault) for name, fault in faults.items()}
    if down.keys() - {"broker"}:
        return Readiness(status="down", down=down), 503
    return Readiness(status="degraded" if down else "ready", down=down), 200


@routes.get("/metrics")
@routes.doc(responses=openapi.binary("text/plain"))
def get_metrics() -> Response:
    """Get Prometheus metrics of the whole service."""
    return Response(
        generate_latest(ServiceMetrics(services())), content_type="text/plain; version=0.0.4; charset=utf-8"
    )
