"""Runs the real command, and stands in for robots and operators on real sockets."""

import json
import os
import queue
import re
import shutil
import signal
import socket
import subprocess
import sys
import threading
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import numpy as np
import psutil
import pytest

from foreflock.protocol.messages import Command, Hello, Observation
from foreflock.transport.address import Address
from foreflock.transport.sockets import SocketLink
from foreflock_sim import run
from foreflock_sim.arena.remote import Remote

ROOT = Path(__file__).parent.parent
DATA = ROOT / "tests" / "data"
PATIENCE_S = 90
FOREFLOCK = [sys.executable, "-m", "foreflock"]


def need(*tools):
    if missing := [tool for tool in tools if not shutil.which(tool)]:
        (pytest.fail if os.environ.get("FOREFLOCK_REQUIRE_TOOLS") else pytest.skip)(f"needs {', '.join(missing)}")


def until(condition, what="the condition"):
    """Wait for something that cannot announce itself, and return it."""
    deadline = time.monotonic() + PATIENCE_S
    while not (value := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.01)
    return value


def free_port():
    """Below the range that the system hands out, and in a block of this process's own, so that it stays free."""
    for port in range(first := 10_000 + os.getpid() % 1000 * 20, first + 20, 2):
        with suppress(OSError), socket.create_server(("127.0.0.1", port)):
            return port
    raise AssertionError(f"no port is free from {first} on")


def states(scenario, **options):
    """`[steps + 1, N, 4]` of a run."""
    frames = []
    run(scenario, on_frame=frames.append, **options)
    return np.array([frame.state for frame in frames])


def gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


class Running:
    """A command in a process group of its own, whose standard error can be awaited line by line."""

    def __init__(self, command, **options):
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "stdin": subprocess.DEVNULL}
        self.process = subprocess.Popen(command, text=True, start_new_session=True, **pipes, **options)
        self.stdout, self.stderr, self._lines = "", "", queue.Queue()
        self._readers = [threading.Thread(target=read, daemon=True) for read in (self._read_out, self._read_errors)]
        for reader in self._readers:
            reader.start()

    def _read_out(self):
        self.stdout = self.process.stdout.read()

    def _read_errors(self):
        for line in self.process.stderr:
            self.stderr += line
            self._lines.put(line)
        self._lines.put(None)

    def expect(self, pattern):
        with suppress(queue.Empty):
            while (line := self._lines.get(timeout=PATIENCE_S)) is not None:
                if match := re.search(pattern, line):
                    return match
        raise AssertionError(f"it has not said {pattern!r} (status {self.process.poll()}):\n{self.stderr}")

    def address(self):
        return Address.parse(self.expect(r"arena at (\S+),")[1])

    def descendants(self):
        return psutil.Process(self.process.pid).children(recursive=True)

    def controllers(self):
        """The children of its pools, oldest first."""
        pools = psutil.Process(self.process.pid).children()
        return sorted((each for pool in pools for each in pool.children()), key=lambda each: each.pid)

    @contextmanager
    def frozen(self):
        """What is sent to it meanwhile is all waiting when it wakes."""
        self.process.send_signal(signal.SIGSTOP)
        until(lambda: psutil.Process(self.process.pid).status() == psutil.STATUS_STOPPED, "it to freeze")
        yield
        self.process.send_signal(signal.SIGCONT)

    def interrupt(self):
        """As Ctrl-C does, to the whole group."""
        os.killpg(self.process.pid, signal.SIGINT)

    def finish(self, status=0, traceback=False):
        for reader in self._readers:
            reader.join(PATIENCE_S)
            assert not reader.is_alive(), f"it has not ended:\n{self.stderr}"
        self.process.wait(PATIENCE_S)
        assert self.process.returncode == status, self.stderr
        assert ("Traceback" in self.stderr) == traceback, self.stderr
        return self

    def json(self, status=0):
        return json.loads(self.finish(status).stdout)


class Commands:
    def __init__(self):
        self._started = []

    def start(self, line, *more, env=None, prefix=(), **options):
        command = [*prefix, *FOREFLOCK, *line.split(), *map(str, more)]
        self._started.append(Running(command, env=os.environ | (env or {}), **options))
        return self._started[-1]

    def __call__(self, line, *more, status=0, **options):
        return self.start(line, *more, **options).finish(status)

    def json(self, line, *more, status=0, **options):
        return self.start(line, *more, "--json", **options).json(status)

    def refuses(self, line, *more):
        """The one message that bad input earns."""
        return self(line, *more, status=2).stderr

    def kill_all(self):
        for running in self._started:
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(running.process.pid, signal.SIGKILL)
            running.process.wait()


class Puppet:
    """A robot's controller that does only what the test says."""

    def __init__(self, address):
        self.link, self._waiting = SocketLink(address), []

    def greet(self, *fields, **named):
        """The arena's answer."""
        answers = until(lambda: self.link.send(Hello(*fields, **named)) or self.link.receive(0.5), "an answer")
        self._waiting += answers[1:]
        return answers[0]

    def next(self, kind=Observation, step=0):
        def arrived():
            self._waiting += self.link.receive(0.05)
            while self._waiting:
                message = self._waiting.pop(0)
                if isinstance(message, kind) and getattr(message, "step", step) >= step:
                    return [message]
            return None

        return until(arrived, kind.__name__)[0]

    def command(self, step, move, expiry_s=0.3):
        self.link.send(Command(step, move, expiry_s=expiry_s))


@contextmanager
def operator(address):
    """Yields `ask(action)`, which returns the arena's status."""
    remote = Remote(SocketLink(address))
    try:
        yield lambda action="status": remote.ask(action, PATIENCE_S)
    finally:
        remote.close()


def await_step(address, ahead):
    """Wait until the arena has made `ahead` more steps."""
    with operator(address) as ask:
        goal = ask()["step"] + ahead
        return until(lambda: (step := ask()["step"]) >= goal and step, f"step {goal}")


def step_at_rest(ask):
    """Of a paused arena, once the step that was under way has ended."""
    return until(lambda: not (status := ask())["stepping"] and status)["step"]
