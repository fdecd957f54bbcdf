"""The Celery application, set up by the environment: one thin task a stage."""

from functools import cache
from typing import Any

from celery import signals
from celery.exceptions import Ignore

from olai_shared import logs
from olai_shared.broker import celery_app, task_name
from olai_shared.messages import STAGES, Ticket
from olai_shared.on_demand import TASKS, Drawing, Separation, TemplateTask
from olai_shared.services import Services
from olai_shared.settings import Settings
from olai_worker import template_tasks
from olai_worker.drawing import draw
from olai_worker.periodic import start_periodic_tasks
from olai_worker.runner import Runner
from olai_worker.separating import separate
from olai_worker.tuning import tune_process

KILL_SECONDS = 2
"""After a stage's time limit, for the cause to be recorded before its process is killed."""
RECYCLE_KIB = 1 << 20
"""A process that a huge page has left this large is replaced."""

settings = Settings.load()
app = celery_app(settings)
app.conf.update(
    include=[__name__],
    # A worker takes a message only when a process is free. The usual way, late acks with a prefetch of one, counts
    # unacknowledged messages: an ack that fails while Redis restarts then blocks its slot for good.
    worker_disable_prefetch=True,
    worker_prefetch_multiplier=0,
    worker_enable_prefetch_count_reduction=False,
    worker_cancel_long_running_tasks_on_connection_loss=False,
    # There is no soft limit: its exception could surface inside a decoder and pass for a damaged file.
    task_time_limit=settings.stage_seconds + KILL_SECONDS,
    worker_lost_wait=1,
    worker_max_memory_per_child=RECYCLE_KIB,
    worker_proc_alive_timeout=60,
    worker_enable_remote_control=False,
    worker_redirect_stdouts=False,
    broker_connection_retry_on_startup=True,
    broker_connection_max_retries=None,
)


@cache
def _runner() -> Runner:
    """Only pool processes call this: the main process forks, so it keeps no connections and no threads."""
    return Runner(Services(settings))


def _register(stage: str) -> None:
    @app.task(name=task_name(stage))
    def run(ticket: tuple[str, int, int]) -> Ticket:
        following = _runner().run(stage, Ticket(*ticket))
        if following is None:
            raise Ignore  # ends the chain
        return following


for name in STAGES:
    _register(name)


@app.task(name=task_name(TASKS[Drawing]))
def _draw(drawing: tuple[str, int, bool]) -> None:
    draw(_runner(), Drawing(*drawing))


@app.task(name=task_name(TASKS[TemplateTask]))
def _help_with_template(task: tuple[str]) -> None:
    template_tasks.run(_runner(), TemplateTask(*task))


@app.task(name=task_name(TASKS[Separation]))
def _separate(separation: tuple[str]) -> None:
    separate(_runner(), Separation(*separation))


@signals.setup_logging.connect
def _set_up_logging(**_: Any) -> None:
    """Connecting to this signal also stops Celery from setting up a log of its own."""
    logs.configure(settings.log_level)


@signals.worker_process_init.connect
def _start_process(**_: Any) -> None:
    tune_process()
    start_periodic_tasks(_runner())
