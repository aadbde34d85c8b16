from pathlib import Path
from typing import Annotated

import typer

from foreflock.cli.console import print_result
from foreflock.cli.options import Json, Overwrite
from foreflock.runtime.files import check_output
from foreflock_sim.commands.options import RecordingFile


def main(
    recording: RecordingFile,
    out: Annotated[Path | None, typer.Option(metavar="FILE.html", help="[default: beside the recording]")] = None,
    overwrite: Overwrite = False,
    as_json: Json = False,
) -> None:
    """Write one HTML page with a run's trajectories, measures, size and velocity correlation.

    Example: foreflock report run.mcap
    """
    from foreflock_sim.analysis.report import write_report
    from foreflock_sim.recording.reader import Recording

    source = Recording(recording)
    out = out or recording.with_suffix(".html")
    check_output(out, overwrite)
    print_result(write_report(source, out) | {"page": str(out)}, as_json)
