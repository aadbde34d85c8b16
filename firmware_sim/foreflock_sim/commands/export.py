from pathlib import Path
from typing import Annotated

import typer

from foreflock.cli.console import print_result
from foreflock.cli.options import Json, Overwrite
from foreflock_sim.commands.options import RecordingFile


def main(
    recording: RecordingFile,
    out: Annotated[Path, typer.Argument(metavar="OUT.csv|OUT.npz|OUT.mcap", show_default=False)],
    overwrite: Overwrite = False,
    as_json: Json = False,
) -> None:
    """Write step, agent, x, y, heading, speed and move for every robot and step, at full precision.

    OUT.mcap is instead a ROS 2 bag of the poses, the scans and the room, for Foxglove, Lichtblick or RViz.

    Example: foreflock export run.mcap run.csv
    """
    from foreflock_sim.recording.export import export
    from foreflock_sim.recording.reader import Recording

    source = Recording(recording)
    rows = export(source, out, overwrite)
    print_result({"file": str(out), "rows": rows, "complete": source.complete}, as_json)
