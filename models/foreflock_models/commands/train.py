from importlib.util import find_spec
from pathlib import Path
from typing import Annotated

import typer

from foreflock.cli.console import print_result
from foreflock.cli.options import Flags, Json, with_flags
from foreflock.errors import RunError
from foreflock.runtime.files import make_folder
from foreflock_models.dataset import Dataset, Plan
from foreflock_models.training.recipes import Course
from foreflock_sim.commands.options import Workers
from foreflock_sim.studies.pool import cores


class _AllSettings(Course, Plan):
    """The flags of both."""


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

    Example: foreflock train my-policy --sensors 24 --v0 6
    """
    if not find_spec("torch"):
        raise RunError("training needs PyTorch; install Foreflock with its extra: pip install '.[train]'")
    import torch

    from foreflock_models.training.trainer import Trainer

    course = Course.parse({key: value for key, value in flags.items() if key in Course.model_fields})
    dataset = Dataset.create(data or folder / "data", {key: flags[key] for key in flags if key in Plan.model_fields})
    make_folder(folder)
    torch.set_num_threads(workers or cores())
    trainer = Trainer(folder, dataset, course)
    dataset.fill(workers)
    result = trainer.train()
    if not as_json:
        chosen = result.pop("chosen")
        measures = {name: chosen[name] for name in ("order", "largest_group", "overlap")}
        del result["lessons"]
        result |= {"chosen": "{stage} {lesson}".format(**chosen), **measures}
    print_result(result, as_json)
