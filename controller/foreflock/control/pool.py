"""Many controllers with one brain, each in a process of its own.

The pool's own process loads the policy once and then forks, so its controllers share that memory.
"""

import gc
import logging
import signal
import sys
from collections.abc import Callable, Sequence
from multiprocessing.process import BaseProcess
from typing import Any

import psutil

from foreflock.control.loop import control
from foreflock.control.policies import make_policy
from foreflock.control.route import Route
from foreflock.control.session import Session
from foreflock.errors import InputError, RunError
from foreflock.model.params import Body, Brain
from foreflock.protocol.messages import Welcome
from foreflock.runtime.demand import Demand
from foreflock.runtime.processes import (
    allow_many_files,
    can_fork,
    raise_when_terminated,
    start_child,
    stop_children,
    wait_for_any,
)

_FORKED_BYTES = 7e6
_FORKED_ON_WHEELS_BYTES = 12e6
_UNSHARED_IMPORTS_BYTES = {"onnx": 32e6, "fsm": 55e6}
"""What a controller takes besides, where it cannot be forked."""
_THREADS = 3
"""A controller's own, and at most two of ZeroMQ's."""
_FILES_A_CHILD = 2

log = logging.getLogger(__name__)


def pool_demand(brain: Brain, count: int) -> Demand:
    each_bytes = _FORKED_ON_WHEELS_BYTES if brain.profile else _FORKED_BYTES
    if not can_fork():
        each_bytes += _UNSHARED_IMPORTS_BYTES.get(brain.policy, _UNSHARED_IMPORTS_BYTES["fsm"])
    return Demand(count * each_bytes, count * _THREADS, count * _FILES_A_CHILD)


class ControllerPool:
    """A controller that a signal kills is started again. One that fails by itself would only fail again."""

    def __init__(self, brain: Brain, routes: Sequence[Route], body: Body | None = None) -> None:
        """A run that supervises the pool gives the `body`."""
        policy = make_policy(brain)
        if body:
            Session(policy, Welcome(0, body))
        allow_many_files()
        gc.freeze()  # Collections would write to every shared page.
        self._brain = brain
        self._routes = routes
        self._supervised = body is not None
        self.running: dict[int, BaseProcess] = {}
        self.worst_status = 0

    def start(self, member: int) -> None:
        if member not in self.running:
            route = self._routes[member]
            name = f"controller {member if route.robot is None else route.robot}"
            self.running[member] = start_child(name, _serve, self._brain, route, self._supervised, fork=can_fork())

    def freeze(self, member: int) -> None:
        if child := self.running.get(member):
            psutil.Process(child.pid).suspend()

    def thaw(self, member: int) -> None:
        if child := self.running.get(member):
            psutil.Process(child.pid).resume()

    def kill(self, member: int) -> None:
        """Kill a controller, and leave it dead until it is started."""
        if child := self.running.pop(member, None):
            child.kill()
            child.join()

    def supervise(self, interruption: Any = None, on_failure: Callable[[str], None] = lambda _: None) -> None:
        """Wait until a controller ends, or `interruption` has something to read."""
        sentinels = [child.sentinel for child in self.running.values()]
        ready = wait_for_any([interruption, *sentinels] if interruption else sentinels)
        for member, child in list(self.running.items()):
            if child.sentinel not in ready:
                continue
            child.join()
            del self.running[member]
            status = child.exitcode or 0
            if status in (-signal.SIGTERM, -getattr(signal, "SIGKILL", signal.SIGTERM)):
                log.warning("%s (pid %s) was killed; starting it again", child.name, child.pid)
                self.start(member)
            elif status:
                self.worst_status = max(self.worst_status, status, 1)
                on_failure(f"{child.name} failed with status {status}")

    def close(self) -> None:
        stop_children(self.running.values())


def _serve(brain: Brain, route: Route, supervised: bool) -> None:
    try:
        try:
            raise_when_terminated(_Terminated)
            control(route.open(), make_policy(brain), route.robot, supervised=supervised)
        finally:
            signal.signal(signal.SIGTERM, signal.SIG_DFL)
    except (InputError, RunError) as error:
        log.error("%s", error)
        sys.exit(2 if isinstance(error, InputError) else 1)
    except _Terminated:
        signal.raise_signal(signal.SIGTERM)


class _Terminated(BaseException):
    """Unwinds the control loop, so that it stops its robot."""
