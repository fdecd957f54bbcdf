"""The contract between the stages and their two runners: `olai.read` and the Celery chain.

A runner makes a draft of a page from `intake`, calls `run_stage` for each stage of `options.plan`, and keeps
`draft.page` and `draft.crops`. It may pack the draft between stages. A stage is deterministic, does no I/O beyond
loading its model, and refuses a page by raising `OlaiError`.
"""

import time

from olai import provenance
from olai.imaging.barcodes import read_barcodes
from olai.layouts import DEFAULT_LAYOUT, LAYOUTS
from olai.layouts.draft import Draft
from olai.layouts.layout import AsText
from olai.pipeline.methods import METHODS
from olai.pipeline.options import Options
from olai.pipeline.resources import Resources
from olai.pipeline.stages import STAGES, context_of
from olai.results import StageRecord, UsedModel
from olai.structure import with_structure


def run_stage(stage: str, draft: Draft, options: Options, resources: Resources) -> None:
    """Advance `draft` by one stage, and record its method, models, measurements and time."""
    if not isinstance(draft.state, AsText):
        _run(stage, draft, options, resources)
    if isinstance(draft.state, AsText):
        _run_as_text(stage, draft, options, resources, draft.state.script)


def _run_as_text(stage: str, draft: Draft, options: Options, resources: Resources, script: str) -> None:
    """The text layout's stages up to this one. It may have some that the job's own layout leaves out."""
    text = options.model_copy(update={"layout": DEFAULT_LAYOUT, "script": script})
    order, done = list(METHODS), {record.name for record in draft.page.stages}
    for own in text.plan:
        if own not in done and order.index(own) <= order.index(stage):
            _run(own, draft, text, resources)
    if stage == next(reversed(options.plan)):
        LAYOUTS[options.layout].resume(draft, context_of(draft, options, resources))


def _run(stage: str, draft: Draft, options: Options, resources: Resources) -> None:
    method, start = options.plan[stage], time.perf_counter()
    with provenance.recording() as used:
        if own := LAYOUTS[options.layout].stages.get(stage):
            if not draft.page.stages:  # The shared first stage does this too, with the help of its maps.
                draft.page.barcodes = read_barcodes(draft.image)
            measured = own.run(draft, context_of(draft, options, resources))
            if isinstance(draft.state, AsText):
                return
        else:
            measured = STAGES[stage](draft, method, options, resources)
    if stage == next(reversed(options.plan)):
        LAYOUTS[options.layout].finish(draft)
        draft.page = with_structure(draft.page)
    models = (UsedModel(name=path.name, digest=provenance.digest(path)) for path in sorted(used, key=lambda p: p.name))
    draft.page.models += [model for model in models if model not in draft.page.models]
    draft.seal()
    ms = round(1000 * (time.perf_counter() - start))
    rounded = {name: round(float(value), 4) for name, value in measured.items()}
    draft.page.stages.append(StageRecord(name=stage, method=method, ms=ms, measurements=rounded))
