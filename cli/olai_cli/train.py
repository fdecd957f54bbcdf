"""`olai train` and `olai evaluate`."""

import errno
import os
from collections.abc import Callable
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, NamedTuple

import typer

from olai_cli import flags
from olai_cli.terminal import printable, progress_bar, report, say, tracking

if TYPE_CHECKING:
    from olai import Options
    from olai.datasheets.labelled import Sample
    from olai.training.evaluation import Evaluation

Folder = Annotated[
    Path,
    typer.Argument(
        metavar="FOLDER",
        help="Pictures with their text (.gt.txt, PAGE, ALTO or labels.csv), or a folder for each label; or a ZIP.",
    ),
]
OneScript = Annotated[str, typer.Option(metavar="CODE", help="{scripts}.")]
Kind = Annotated[
    str | None,
    typer.Option(
        help="text for pages, lines and words; character for single letters. [default: what the folder holds]"
    ),
]
CROP_STEPS = 300
SCRATCH_STEPS = 1500
MOST_JUDGED = 500
"""Of the held-out pictures."""
LISTED_CONFUSIONS = 10
SURE = 0.9


class Lesson(NamedTuple):
    held_out: "list[Sample]"
    steps: int
    """The default."""
    learn: Callable[..., None]
    known: bool = True
    """Whether the model that it starts from reads this script at all."""


def train(
    folder: Folder,
    script: OneScript,
    out: Annotated[Path, typer.Option(help="The model file to write.")],
    model: Annotated[Path | None, typer.Option(help="Start from this model, not the shipped one.")] = None,
    from_scratch: Annotated[
        bool,
        typer.Option("--from-scratch", help="Learn only the labels of the folder's crops, digits and punctuation."),
    ] = False,
    steps: Annotated[
        int | None,
        typer.Option(
            min=1,
            help=f"Batches to learn from. [default: grows with the text; {CROP_STEPS} for letters, "
            f"or {SCRATCH_STEPS} from scratch]",
        ),
    ] = None,
    seed: Annotated[int, typer.Option(min=0, help="For the random choices of training.")] = 0,
    layout: Kind = None,
) -> None:
    """Teach a model your own pages, lines, words or letters.

    Some are held out, and the report is on those. If training on text is interrupted, the same command resumes it.
    """
    if not all(map(find_spec, ("torch", "onnx", "freetype", "uharfbuzz"))):
        report(None, "training needs the `train` extra: pip install '.[train]' in the checkout")
        raise typer.Exit(1)
    from olai.errors import InvalidOptionError
    from olai.recognition.model import is_line_model

    _require_writable(out)
    if from_scratch or model:
        needed = "text" if model and is_line_model(model) and not from_scratch else "character"
        if layout not in (None, needed):
            raise InvalidOptionError(
                f"layout: {'--from-scratch' if from_scratch else model} is for the {needed} layout"
            )
        layout = needed
    samples, options = _samples(folder, script, model, layout, None)
    if options.layout == "text":
        lesson = _text(samples, script, model, out.with_name(f"{out.name}.training"))
    else:
        lesson = _crops(samples, script, model, from_scratch)
    steps, judged = steps or lesson.steps, lesson.held_out[:: 1 + len(lesson.held_out) // MOST_JUDGED]
    before = _evaluate(judged, options, model) if judged and lesson.known else None
    with progress_bar() as bar:
        task = bar.add_task("Training", total=steps)

        def advance(done: int, accuracy: float) -> None:
            bar.update(task, completed=done, description=f"Training, {accuracy:4.0%} right")
            if bar.disable and done % 50 == 0:
                say(f"step {done} of {steps}: {accuracy:.0%} right")

        lesson.learn(out, steps, seed=seed, advance=advance)
    say(f"Wrote {out}")
    if before:
        print(f"accuracy before       {before.accuracy:.2%}")
        print(f"error rate before     {before.character_error_rate:.2%}")
    if judged:
        _print(_evaluate(judged, options, out), options)


def evaluate(
    folder: Annotated[Path | None, typer.Argument(metavar="FOLDER", help="As for `olai train`.")] = None,
    script: Annotated[str | None, typer.Option(metavar="CODE", help="{scripts}.")] = None,
    model: Annotated[Path | None, typer.Option(help="Judge this model, not the shipped one.")] = None,
    layout: Kind = None,
    charset: flags.Charset = None,
    confusion: Annotated[Path, typer.Option(help="The PNG file for the confusion matrix.")] = Path("confusion.png"),
    batch: Annotated[
        str | None, typer.Option(metavar="NAME", help="In place of a folder: the reviewed values of a service's batch.")
    ] = None,
    url: flags.Url = flags.DEFAULT_URL,
    key: flags.Key = None,
) -> None:
    """Measure a model on pictures with their text.

    It prints accuracy, error rates and the commonest confusions. With --batch, it compares --model with the current
    models, which are those in OLAI_MODELS or else the shipped ones.
    """
    if batch is not None:
        if not model or folder or layout or charset:
            raise typer.BadParameter("it needs --model, and takes no folder, layout or charset", param_hint="--batch")
        from olai_cli.comparing import compare

        compare(url, key, batch, model)
        return
    if not folder or not script:
        raise typer.BadParameter("give a FOLDER with --script, or --batch with --model")
    from PIL import Image

    from olai.training.confusion import draw_confusion

    _require_writable(confusion)
    samples, options = _samples(folder, script, model, layout, charset)
    evaluation = _evaluate(samples, options, model)
    _print(evaluation, options)
    if not any(sample.transcribed for sample in samples):
        Image.fromarray(draw_confusion(evaluation)).save(confusion, "PNG")
        say(f"Wrote {confusion}")


def _samples(
    folder: Path, script: str, model: Path | None, layout: str | None, charset: str | None
) -> "tuple[list[Sample], Options]":
    """Those of the folder that suit the layout, and how to read them."""
    from olai.datasheets.labelled import read_labelled
    from olai.recognition.line.model import check_model
    from olai.scripts import ALL_SCRIPTS
    from olai.training.evaluation import holds_text

    _options(script, layout, charset)
    check_model(script, model)
    samples = read_labelled(folder)
    layout = layout or ("text" if holds_text(samples, ALL_SCRIPTS[script]) else "character")
    # Corrections come both ways, as words and as the crops of their glyphs.
    suited = [sample for sample in samples if sample.transcribed != (layout == "character")]
    return suited or samples, _options(script, layout, charset)


def _text(samples: "list[Sample]", script: str, model: Path | None, workspace: Path) -> Lesson:
    from olai.recognition.line.model import SHIPPED_LINES, load_line_model
    from olai.training.lines.tuning import TextSet

    base = load_line_model(model or SHIPPED_LINES)
    with tracking(samples, "Finding lines") as tracked:
        dataset = TextSet.of(samples, script, base, workspace, lambda _: tracked)
    for sample, reason in dataset.refused:
        report(sample.name, f"left out: {reason}")
    for sample, share in dataset.partial:
        say(f"{sample.name}: only the lines with {share:.0%} of its text fit their ink")
    if dataset.new_labels:
        say(f"New labels: {' '.join(dataset.new_labels)}")
    taught, held_out = len(dataset.taught), len(dataset.held_out)
    say(f"Training on {dataset.corpus.glyphs} glyphs in {taught} pictures; {held_out} are held out.")
    return Lesson(dataset.held_out, dataset.steps, dataset.train, script in base.scripts)


def _crops(samples: "list[Sample]", script: str, model: Path | None, from_scratch: bool) -> Lesson:
    from olai.recognition.model import model_of
    from olai.training.tuning import TuningSet

    dataset = TuningSet.of(samples, model_of(script, model))
    say(f"Training on {len(dataset.taught)} crops; {len(dataset.held_out)} are held out.")
    steps = SCRATCH_STEPS if from_scratch else CROP_STEPS
    return Lesson(dataset.held_out, steps, partial(dataset.train, from_scratch=from_scratch))


def _options(script: str, layout: str | None, charset: str | None) -> "Options":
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


def _print(evaluation: "Evaluation", options: "Options") -> None:
    print(f"accuracy              {evaluation.accuracy:.2%} of {len(evaluation.outcomes)}")
    print(f"character error rate  {evaluation.character_error_rate:.2%}")
    print(f"calibration error     {evaluation.calibration_error:.2%}")
    if text := options.layout != "character":
        print(f"  of letters alone    {evaluation.letter_error_rate:.2%}")
        print(f"word error rate       {evaluation.word_error_rate:.2%}")
        print("words at {} or more  {:.2%} of all; {:.2%} of them wrong".format(SURE, *evaluation.accepted(SURE)))
    confusions = evaluation.misread_words if text else evaluation.confusions
    for (label, read), count in confusions.most_common(LISTED_CONFUSIONS):
        print(printable(f"{count:6}  {label} read as {read or 'nothing'}"))
