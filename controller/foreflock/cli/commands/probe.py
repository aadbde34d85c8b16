import math
import sys
from contextlib import closing, suppress
from pathlib import Path
from typing import Annotated, Any, Literal

import typer
from rich.console import Console
from rich.live import Live
from rich.text import Text
from serial.tools import list_ports

from foreflock.cli.console import print_result, print_table
from foreflock.cli.options import Baud, Json, Overwrite
from foreflock.drivers import MAKES
from foreflock.drivers.probe import listen
from foreflock.drivers.probe_board import BoardListener
from foreflock.drivers.probe_lidar import LidarListener
from foreflock.errors import InputError, RunError
from foreflock.runtime.files import check_output

_UNWATCHED_S = 3.0
_START_UP_S = 15.0
"""By default, a lidar may take this long to be reset and to reach its speed."""
_IN_ASCII = str.maketrans("●·•▲°", "#.*^ ")


def main(
    device: Annotated[
        Literal["board", "ld06", "ld19", "stl27l", "rplidar", "rplidar-c1"] | None, typer.Argument(show_default=False)
    ] = None,
    source: Annotated[str | None, typer.Argument(metavar="[PORT|CAPTURE]", show_default=False)] = None,
    baud: Baud = None,
    seconds: Annotated[
        float | None, typer.Option(min=0.1, help="How long to listen. By default 3, or in a terminal until Ctrl-C.")
    ] = None,
    save: Annotated[Path | None, typer.Option(metavar="FILE.png", help="Draw a lidar's latest turn.")] = None,
    overwrite: Overwrite = False,
    as_json: Json = False,
) -> None:
    """List the serial ports, or show what a device sends and what is wrong with it.

    The exit status is 1 if what it heard is of no use to a robot.

    Example: foreflock probe board /dev/ttyUSB0
    """
    if device is None:
        return _list_ports(as_json)
    if source is None:
        raise InputError(f"name a port or a capture, as in `foreflock probe {device} /dev/ttyUSB0`")
    if save and device == "board":
        raise InputError("--save draws a lidar's scan, and a board has none")
    if save:
        check_output(save, overwrite)
    listener = BoardListener() if device == "board" else LidarListener(MAKES[device]())
    watched, problem = sys.stdout.isatty() and not as_json, None
    listening = listen(
        listener, source, baud, seconds or (math.inf if watched else _UNWATCHED_S), 0 if seconds else _START_UP_S
    )
    with (
        Live(console=Console(quiet=not watched), transient=True) as live,
        suppress(KeyboardInterrupt),
        closing(listening),
    ):
        for problem in listening:
            if watched:
                counts = "   ".join(f"{key.replace('_', ' ')} {value}" for key, value in listener.report().items())
                live.update(Text(_printable(problem or f"{listener.picture()}\n{counts}\nCtrl-C ends this.")))
    if not as_json and (picture := listener.picture()):
        print(_printable(picture))
    if save and isinstance(listener, LidarListener):
        listener.save(save)
    report = listener.report()
    print_result(report if as_json else {key: _printable(value) for key, value in report.items()}, as_json)
    if problem:
        raise RunError(problem)
    return None


def _printable(value: Any) -> Any:
    """Windows pipes text as cp1252, and a bare container as ASCII."""
    if not isinstance(value, str):
        return value
    try:
        value.encode(sys.stdout.encoding or "ascii")
    except UnicodeEncodeError:
        return value.translate(_IN_ASCII).encode("ascii", "replace").decode()
    return value


def _list_ports(as_json: bool) -> None:
    ports = [{"port": port.device, "description": port.description, "id": port.hwid} for port in list_ports.comports()]
    if as_json:
        print_result({"ports": ports}, as_json)
    elif ports:
        print_table(list(ports[0]), [list(map(_printable, port.values())) for port in ports])
    else:
        print("There are no serial ports. `foreflock board` makes a simulated one.")
