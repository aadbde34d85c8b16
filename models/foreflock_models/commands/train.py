from importlib.util import find_spec
from pathlib import Path
from typing import Annotated, Any

import typer
from pydantic import Field

from foreflock.cli.console import print_result
from foreflock.cli.options import Flags, Json, with_flags
from foreflock.cli.worlds import refuse_on_wheels
from foreflock.errors import InputError, RunError
from foreflock.model.profile import RobotProfile
from foreflock.runtime.files import make_folder
from foreflock_models.dataset import Dataset, Plan
from foreflock_models.training.recipes import Course, WheeledCourse
from foreflock_sim.commands.options import Workers
from foreflock_sim.studies.pool import cores


class _AllSettings(Course, Plan):
    """The flags of both."""

    profile: str | None = Field(
        default=None,
        description="Train for this wheeled robot. docs/training.md gives the defaults of the flags that then apply.",
        json_schema_extra={"metavar": "NAME|FILE.toml"},
    )


@with_flags(_AllSettings)
def main(
    flags: Flags,
    folder: Annotated[Path, typer.Argument(help="Where model.onnx and the checkpoint go.", show_default=False)],
    data: Annotated[
        Path | None, typer.Option(help="The dataset, which is recorded if need be.  [default: FOLDER/data]")
    ] = None,
    workers: Workers = None,
    as_json: Json = False,
) -> None:
    """Record a dataset, imitate it, fine-tune in closed loop, and export ONNX. Run it again to carry on.

    Example: foreflock train my-network --profile my-robot.toml
    """
    if not find_spec("torch"):
        raise RunError("training needs PyTorch; install Foreflock with its extra: pip install '.[train]'")
    import torch

    torch.set_num_threads(workers or cores())
    if "profile" in flags:
        result, shown = _train_for_wheels(flags, folder, data)
    else:
        result, shown = _train_for_the_paper(flags, folder, data, workers)
    if not as_json:
        chosen = result.pop("chosen")
        del result["lessons"]
        result |= {"chosen": "{stage} {lesson}".format(**chosen), **{name: chosen[name] for name in shown}}
    print_result(result, as_json)


_Trained = tuple[dict[str, Any], tuple[str, ...]]
"""The result, and the measures to show of it."""


def _train_for_the_paper(flags: Flags, folder: Path, data: Path | None, workers: int | None) -> _Trained:
    from foreflock_models.training.syllabus import PaperSyllabus
    from foreflock_models.training.trainer import Trainer

    course = Course.parse({key: value for key, value in flags.items() if key in Course.model_fields})
    dataset = Dataset.create(data or folder / "data", {key: flags[key] for key in flags if key in Plan.model_fields})
    make_folder(folder)
    trainer = Trainer(folder, PaperSyllabus(dataset, course))
    dataset.fill(workers)
    return trainer.train(), PaperSyllabus.shown


def _train_for_wheels(flags: Flags, folder: Path, data: Path | None) -> _Trained:
    from foreflock_models.training.trainer import Trainer
    from foreflock_models.training.wheels.syllabus import WheeledSyllabus

    if data or "agents" in flags or "recipe" in flags:
        raise InputError("--data, --agents and --recipe are for the paper's world; on wheels, leave them out")
    refuse_on_wheels(flags, sorted(flags.keys() - WheeledCourse.model_fields.keys()))
    course = WheeledCourse.parse(flags | {"profile": RobotProfile.load(flags["profile"])})
    make_folder(folder)
    return Trainer(folder, WheeledSyllabus(course)).train(), WheeledSyllabus.shown
