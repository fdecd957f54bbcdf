"""`olai train` and `olai evaluate`."""

import errno
import os
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from olai_cli import flags
from olai_cli.terminal import printable, progress_bar, report, say, tracking

if TYPE_CHECKING:
    from olai import Options
    from olai.datasheets.labelled import Sample
    from olai.training.evaluation import Evaluation

Folder = Annotated[
    Path,
    typer.Argument(metavar="FOLDER", help="Crops with a labels.csv, or a folder for each label; or a ZIP of them."),
]
OneScript = Annotated[str, typer.Option(metavar="CODE", help="{scripts}.")]
TUNING_STEPS, SCRATCH_STEPS = 300, 1500
LISTED_CONFUSIONS = 10


def train(
    folder: Folder,
    script: OneScript,
    out: Annotated[Path, typer.Option(help="The model file to write.")],
    model: Annotated[Path | None, typer.Option(help="Start from this model, not the shipped one.")] = None,
    from_scratch: Annotated[
        bool, typer.Option("--from-scratch", help="Learn only the folder's labels, digits and punctuation.")
    ] = False,
    steps: Annotated[
        int | None,
        typer.Option(min=1, help=f"Batches to learn from. [default: {TUNING_STEPS}; from scratch, {SCRATCH_STEPS}]"),
    ] = None,
    seed: Annotated[int, typer.Option(min=0, help="For the random choices of training.")] = 0,
) -> None:
    """Teach a model your own labelled crops.

    Some are held out, and the report is on those.
    """
    if not all(map(find_spec, ("torch", "onnx"))):
        report(None, "training needs the `train` extra: pip install '.[train]' in the checkout")
        raise typer.Exit(1)
    from olai.datasheets.labelled import read_labelled
    from olai.recognition.model import model_of
    from olai.training.tuning import TuningSet

    _require_writable(out)
    options = _options(script, "character", None)
    dataset = TuningSet.of(read_labelled(folder), model_of(script, model))
    say(f"Training on {len(dataset.taught)} crops; {len(dataset.held_out)} are held out.")
    before = _evaluate(dataset.held_out, options, model)
    steps = steps or (SCRATCH_STEPS if from_scratch else TUNING_STEPS)
    with progress_bar() as bar:
        task = bar.add_task("Training", total=steps)

        def advance(accuracy: float) -> None:
            bar.update(task, advance=1, description=f"Training, {accuracy:4.0%} right")
            if bar.disable and (done := int(bar.tasks[0].completed)) % 50 == 0:
                say(f"step {done} of {steps}: {accuracy:.0%} right")

        dataset.train(out, steps, from_scratch=from_scratch, seed=seed, advance=advance)
    say(f"Wrote {out}")
    if dataset.held_out:
        print(f"accuracy before       {before.accuracy:.2%}")
        _print(_evaluate(dataset.held_out, options, out))


def evaluate(
    folder: Folder,
    script: OneScript,
    model: Annotated[Path | None, typer.Option(help="Judge this model, not the shipped one.")] = None,
    layout: Annotated[str, typer.Option(help="character, or text for pictures of words and lines.")] = "character",
    charset: flags.Charset = None,
    confusion: Annotated[Path, typer.Option(help="The PNG file for the confusion matrix.")] = Path("confusion.png"),
) -> None:
    """Measure a model on labelled pictures.

    It prints accuracy, character error rate and the commonest confusions.
    """
    from PIL import Image

    from olai.datasheets.labelled import read_labelled
    from olai.recognition.model import model_of
    from olai.training.confusion import draw_confusion

    _require_writable(confusion)
    options = _options(script, layout, charset)
    model_of(script, model)
    evaluation = _evaluate(read_labelled(folder), options, model)
    _print(evaluation)
    Image.fromarray(draw_confusion(evaluation)).save(confusion, "PNG")
    say(f"Wrote {confusion}")


def _options(script: str, layout: str, charset: str | None) -> "Options":
    from olai import Options

    return Options.parse(flags.reading_options(None, script=script, layout=layout, charset=charset))


def _require_writable(path: Path) -> None:
    """Fail before the work, not after it."""
    path.parent.mkdir(parents=True, exist_ok=True)
    if code := errno.EISDIR if path.is_dir() else 0 if os.access(path.parent, os.W_OK) else errno.EACCES:
        raise OSError(code, os.strerror(code), str(path))


def _evaluate(samples: "list[Sample]", options: "Options", model: Path | None) -> "Evaluation":
    from olai import Resources
    from olai.training.evaluation import Evaluation

    with tracking(samples, "Reading") as tracked:
        return Evaluation.of(tracked, options, Resources(models=(model,) if model else ()))


def _print(evaluation: "Evaluation") -> None:
    print(f"accuracy              {evaluation.accuracy:.2%} of {len(evaluation.outcomes)}")
    print(f"character error rate  {evaluation.character_error_rate:.2%}")
    print(f"calibration error     {evaluation.calibration_error:.2%}")
    for (label, text), count in evaluation.confusions.most_common(LISTED_CONFUSIONS):
        print(printable(f"{count:6}  {label} read as {text or 'nothing'}"))
