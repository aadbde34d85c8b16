"""One display for all the kernels that a command and its children compile."""

import os
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager

from foreflock.jit.first_run import SHOWN_ELSEWHERE, being_compiled

_LOOK_PERIOD_S = 0.2
_LABEL = "compiling kernels, which later runs will reuse"


@contextmanager
def showing_compilation() -> Iterator[None]:
    """It shows nothing unless something compiles."""
    finished = threading.Event()
    watcher = threading.Thread(target=_watch, args=(finished,), daemon=True)
    os.environ[SHOWN_ELSEWHERE] = "1"
    watcher.start()
    try:
        yield
    finally:
        finished.set()
        watcher.join()
        del os.environ[SHOWN_ELSEWHERE]


def _watch(finished: threading.Event) -> None:
    with ExitStack() as display:
        show = None
        while not finished.wait(_LOOK_PERIOD_S):
            if names := being_compiled():
                show = show or display.enter_context(_display())
                show(", ".join(names))


@contextmanager
def _display() -> Iterator[Callable[[str], None]]:
    """A terminal gets a spinner with the time so far and the kernels in hand, and a log gets one line."""
    if not sys.stderr.isatty():
        print(_LABEL, file=sys.stderr, flush=True)
        yield lambda _: None
        return
    from rich.console import Console
    from rich.progress import Progress, SpinnerColumn, TimeElapsedColumn

    columns = SpinnerColumn(), _LABEL, TimeElapsedColumn(), "{task.description}"
    with Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False) as spinner:
        task = spinner.add_task("", total=None)
        yield lambda names: spinner.update(task, description=names)
