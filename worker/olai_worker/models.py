"""Whether this host's models load. One that does not is the operator's to mend, and no fault of any scan."""

import multiprocessing
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor
from pathlib import Path

import olai
from olai.errors import InvalidModelError
from olai.pipeline.resources import Resources
from olai.recognition.fuzzy.prototypes import Prototypes
from olai.recognition.line import english
from olai.recognition.line.model import line_model_for, load_line_model
from olai.recognition.model import is_line_model, models_for
from olai.scripts import ALL_SCRIPTS
from olai.sessions import open_session


def load_models(resources: Resources) -> None:
    """The operator's and the shipped ones. Raises `InvalidModelError`, which names the file."""
    for path in (*resources.models, *Path(olai.__file__).parent.rglob("*.onnx"), english.model_path()):
        open_session(path)
    for path in filter(is_line_model, resources.models):
        load_line_model(path)
    models_for("auto", resources.models)
    for script in ALL_SCRIPTS:
        if script in (model := line_model_for(script, resources.models)).scripts:
            model.ngrams(script)
    if resources.prototypes:
        Prototypes.load(resources.prototypes)


def require_models(resources: Resources) -> None:
    """In a child, since a process that will fork must hold no ONNX session."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("fork")) as child:
        try:
            child.submit(load_models, resources).result()
        except InvalidModelError as error:
            raise error from None  # Its cause is the child's traceback.
        except BrokenExecutor:
            raise InvalidModelError("loading the models killed the process that tried") from None
