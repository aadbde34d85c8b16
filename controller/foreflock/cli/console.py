"""What commands show: results on standard output, and everything else on standard error."""

import json
import re
import select
import shutil
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from time import monotonic
from typing import Any

_PLAIN_PROGRESS_PERIOD_S = 5.0


@contextmanager
def progress(label: str, total: int | None) -> Iterator[Callable[..., None]]:
    """Yields `update(done, note="")`. A terminal gets a bar, and a log gets a line every few seconds."""
    if sys.stderr.isatty():
        with _progress_bar(label, total) as update:
            yield update
        return
    due = monotonic() + 1

    def write_line(done: int, note: str = "") -> None:
        nonlocal due
        if monotonic() >= due:
            due = monotonic() + _PLAIN_PROGRESS_PERIOD_S
            print(f"{label}: {done}" + (f" of {total}" if total else ""), note, file=sys.stderr, flush=True)

    yield write_line


@contextmanager
def _progress_bar(label: str, total: int | None) -> Iterator[Callable[..., None]]:
    from rich import progress as bars
    from rich.console import Console

    count = bars.MofNCompleteColumn() if total else bars.TextColumn("{task.completed:,.0f}")
    columns = label, bars.BarColumn(), count, bars.TimeRemainingColumn(), "{task.description}"
    console = Console(stderr=True)
    with bars.Progress(*columns, console=console, transient=True, refresh_per_second=5, redirect_stdout=False) as bar:
        task = bar.add_task("", total=total)
        yield lambda done, note="": bar.update(task, completed=done, description=note)


@contextmanager
def status_line() -> Iterator[Callable[[str, str], None]]:
    """Yields `show(state, details)`. Each new state gets a line, and on a terminal its details are kept up to date."""
    shown, is_terminal = "", sys.stderr.isatty()

    def show(state: str, details: str) -> None:
        nonlocal shown
        if sys.platform != "win32" and not select.select([], [sys.stderr], [], 0)[1]:
            return  # As after Ctrl-S. Waiting to write would leave the robot at its last speed.
        if is_terminal:
            line = (f"{state}: {details}"[: shutil.get_terminal_size().columns - 1]) if details else state
            if details or state != shown:
                start = "\r\x1b[K" if state == shown or not shown else "\n"
                print(start + line, end="", file=sys.stderr, flush=True)
        elif state != shown:
            print(state, file=sys.stderr, flush=True)
        shown = state

    try:
        yield show
    finally:
        if is_terminal and shown:
            print(file=sys.stderr)


def figure(value: object) -> str:
    if isinstance(value, float):
        return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"
    if isinstance(value, int) and not isinstance(value, bool):
        return f"{value:,}"
    return "-" if value is None else str(value)


def in_words(key: str) -> str:
    """A result's key in words: `clearance_m` is "clearance (m)"."""
    return re.sub("_m$", " (m)", key).replace("_", " ")


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Column, Table
    from rich.text import Text

    columns = [Column(name, overflow="fold") for name in header]
    table = Table(*columns, box=box.SIMPLE_HEAD, show_header=any(header), show_edge=False, pad_edge=False)
    for row in rows:
        table.add_row(*(cell if isinstance(cell, Text) else Text(figure(cell)) for cell in row))
    Console(width=None if sys.stdout.isatty() else 160).print(table)


def print_result(result: Mapping[str, Any], as_json: bool) -> None:
    if as_json:
        print(json.dumps(result, allow_nan=False))
    else:
        print_table(["", ""], [(in_words(key), value) for key, value in result.items()])
