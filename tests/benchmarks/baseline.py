"""What our speed is a ratio to: the authors' 2019 program, or failing that our own plain version."""

import os
import pty
import signal
import subprocess
import tempfile
from time import perf_counter

from foreflock import Params
from tests import plain
from tests.swarms import FLOCK


class Peer:
    """The program prints a line a step. It is frozen between timings, so that it takes no core from ours."""

    name = "the 2019 program"

    def __init__(self, path):
        self._folder = tempfile.TemporaryDirectory()
        terminal, its_output = pty.openpty()  # On a terminal, each line is flushed.
        self._process = subprocess.Popen([path.resolve()], cwd=self._folder.name, stdout=its_output)
        os.close(its_output)
        self._lines = os.fdopen(terminal)
        self.steps_per_second(50)  # It has flocked by then.

    def steps_per_second(self, steps=8):
        self._process.send_signal(signal.SIGCONT)
        self._lines.readline()
        started = perf_counter()
        for _ in range(steps):
            self._lines.readline()
        elapsed = perf_counter() - started
        self._process.send_signal(signal.SIGSTOP)
        return steps / elapsed

    def close(self):
        self._process.kill()
        self._process.wait()
        self._folder.cleanup()


class Plain:
    name = "our plain version (no --peer was given)"

    def steps_per_second(self, agents=10):
        started = perf_counter()
        for agent in range(agents):
            plain.score_moves(FLOCK, agent, Params())
        return agents / len(FLOCK) / (perf_counter() - started)

    def close(self):
        """It holds nothing."""
