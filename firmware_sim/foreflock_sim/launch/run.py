"""One run, from its settings to its summary."""

import math
from collections.abc import Callable, Iterable
from contextlib import ExitStack, closing
from dataclasses import dataclass
from pathlib import Path
from time import monotonic
from typing import Any

from foreflock.arrays import Floats
from foreflock.errors import InputError
from foreflock.runtime.ending import on_request, uninterrupted
from foreflock.runtime.files import check_output
from foreflock.transport.address import Address
from foreflock.transport.discovery import announced
from foreflock.transport.keys import Keys
from foreflock_sim.arena.clock import Clock, Fleet
from foreflock_sim.arena.controls import Controls, watching_pace
from foreflock_sim.arena.local import LocalFleet
from foreflock_sim.arena.ros_fleet import RosFleet
from foreflock_sim.arena.server import Server
from foreflock_sim.arena.sockets import ArenaSockets
from foreflock_sim.faults.base import Condition
from foreflock_sim.launch.failures import Failures
from foreflock_sim.launch.footprint import require_room_for_robots
from foreflock_sim.launch.resume import fast_forward, first_state, refuse_if_damaged
from foreflock_sim.launch.supervisor import Supervisor
from foreflock_sim.launch.window import open_window
from foreflock_sim.launch.with_ros import WithRos
from foreflock_sim.recording.reader import Recording
from foreflock_sim.recording.writer import Recorder
from foreflock_sim.scenario.placement import around
from foreflock_sim.scenario.settings import Scenario
from foreflock_sim.scenario.start import starting_state
from foreflock_sim.world.build import build_world
from foreflock_sim.world.frame import Frame
from foreflock_sim.world.summary import summary_for

ANY_LOCAL_PORT = Address("127.0.0.1", 0)


def run(
    scenario: Scenario | None = None,
    *,
    in_process: bool = True,
    threads: int = 1,
    record: Path | str | None = None,
    overwrite: bool = False,
    on_frame: Callable[[Frame], object] | None = None,
) -> dict[str, Any]:
    """Run a scenario with no window, and return what `foreflock run --json` prints."""
    launch = Launch(
        in_process=in_process, threads=threads, record=Path(record) if record else None, overwrite=overwrite
    )
    with closing(Run(scenario or Scenario(), launch)) as session:
        session.listeners += [on_frame] if on_frame else []
        summary = session.fly()
    session.failures.raise_if_any()
    return summary


@dataclass(frozen=True)
class Launch:
    """How a scenario is run. None of this changes its trajectory."""

    in_process: bool = False
    threads: int = 1
    window: bool = False
    supervised: bool = True
    """Whether the run starts its own controllers."""
    listen: Address = ANY_LOCAL_PORT
    keys: Keys | None = None
    record: Path | None = None
    overwrite: bool = False
    resume: Recording | None = None
    """Begin with this recording's steps. The run is then in-process."""
    stop_on_signal: bool = False

    @property
    def has_address(self) -> bool:
        return bool(self.keys) or self.listen != ANY_LOCAL_PORT


class Run:
    """Construction starts every part; `fly` runs the clock; `close` ends whatever was started."""

    def __init__(self, scenario: Scenario, launch: Launch) -> None:
        self._launch = launch
        self._parts = ExitStack()
        self.controls = Controls()
        self.failures = Failures(self.controls)
        self.listeners: list[Callable[[Frame], object]] = []
        """Each is given every frame that the clock makes."""
        self.sockets: ArenaSockets | None = None
        self.server: Server | None = None
        self.supervisor: Supervisor | None = None
        self._ros: RosFleet | None = None
        try:
            self._start(scenario)
        except BaseException:
            self.close()
            raise

    def _start(self, scenario: Scenario) -> None:
        launch = self._launch
        scenario, state = (scenario, first_state(launch.resume)) if launch.resume else starting_state(scenario)
        _check(scenario, launch)
        if on_ros := scenario.ros_settings():
            scenario = scenario.replace(rate=scenario.rate or 1 / scenario.body.step_s)
            self._ros = self._own(RosFleet(on_ros))
            state = self._around_real_robots(scenario, state)
        if not launch.in_process:
            require_room_for_robots(scenario, launch.supervised)
        watched = (launch.window or not launch.in_process or launch.has_address) and self._open_sockets(scenario)
        if watched and not scenario.rate:
            self.controls.pace = watching_pace(scenario)
        self.steps = scenario.step_count(open_ended=watched)
        self.scenario = scenario
        if self.sockets and launch.supervised and not launch.in_process:
            self.supervisor = self._own(Supervisor(scenario, self.sockets, launch.keys))
        self.world = build_world(scenario, state)  # While the controllers load, or compile, on other cores.
        if self.sockets:
            self.server = Server(
                self.sockets,
                self.world,
                self.controls,
                scenario.arena_settings(),
                scenario.as_stored(),
                takes_robots=not launch.in_process,
            )
            self._parts.callback(self.server.say_goodbye)
        remote = None if launch.in_process else self.server
        brains = [(settings.brain, robots) for settings, robots in scenario.robots_by_settings().items()]
        self._fleet: Fleet = remote or self._own(LocalFleet(self.world, brains, launch.threads))
        if self._ros and remote:
            self._fleet = WithRos(remote, self._ros, self.world)

    def _around_real_robots(self, scenario: Scenario, state: Floats) -> Floats:
        assert self._ros
        assert scenario.profile
        if not self._ros.real_poses():
            return state
        self._ros.await_peers(lambda: False)
        return around(state, self._ros.real_poses(), scenario.floor, scenario.profile.radius_m)

    def _open_sockets(self, scenario: Scenario) -> bool:
        """And the window, if one is wanted. Returns whether there is one."""
        launch = self._launch
        self.sockets = sockets = self._own(ArenaSockets(launch.listen, launch.keys))
        takes_robots = not launch.supervised or any(
            settings.link == "external" for settings in scenario.robots_by_settings()
        )
        self._parts.enter_context(announced(str(sockets.local_address), takes_robots))
        return launch.window and self._parts.enter_context(
            open_window(sockets.local_address, launch.keys, self.controls)
        )

    def _own(self, part: Any) -> Any:
        return self._parts.enter_context(closing(part))

    def fly(self, on_start: Callable[[], None] = lambda: None) -> dict[str, Any]:
        """`on_start` is called when every robot is ready, just before the first step."""
        launch = self._launch
        world = self.world
        summary = summary_for(self.scenario)
        listeners: list[Callable[[Frame], object]] = [summary.add, self.failures.watch]
        with ExitStack() as flight:
            if launch.stop_on_signal:
                flight.enter_context(on_request(self._quit))
            if self._ros:
                self._ros.await_peers(lambda: self.controls.quitting)
            if self.server and not launch.in_process:
                self.server.await_robots(self.supervisor.check_joining if self.supervisor else None)
            if self.controls.quitting and not launch.window:
                raise KeyboardInterrupt  # Nothing has happened yet, so there is nothing to record or sum up.
            recorder = None
            if launch.record:
                recorder = Recorder(launch.record, self.scenario, launch.overwrite, as_draft=bool(launch.resume))
                listeners.append(flight.enter_context(closing(recorder)).write)
            if launch.resume and isinstance(self._fleet, LocalFleet):
                _tell(listeners, fast_forward(launch.resume, world, self._fleet, self.steps))
                if recorder:
                    recorder.commit()
            on_start()
            listeners += [self.server.broadcast, *self.listeners] if self.server else self.listeners
            clock = Clock(
                world, self._fleet, self.controls, self.scenario.rate, self.server.serve if self.server else None
            )
            if supervisor := self.supervisor:
                clock.before_step = lambda: supervisor.before_step(world.step)
            started, first_step = monotonic(), world.step
            _tell(listeners, clock.frames(self.steps))
            rate = (world.step - first_step) / max(monotonic() - started - clock.paused_s, 1e-9)
            dropped = self.sockets.dropped.total() if self.sockets else 0
            return summary.result() | {"steps_per_second": rate, "dropped_messages": dropped}

    def _quit(self) -> None:
        """The first request ends the run after this step, and a second at once."""
        if self.controls.quitting:
            raise KeyboardInterrupt
        self.controls.quitting = True

    def close(self) -> None:
        with uninterrupted():
            self._parts.close()


def _tell(listeners: list[Callable[[Frame], object]], frames: Iterable[Frame]) -> None:
    for frame in frames:
        for listener in listeners:
            listener(frame)


def _check(scenario: Scenario, launch: Launch) -> None:
    if launch.record:
        check_output(launch.record, launch.overwrite)
    if launch.resume and launch.record and launch.record.exists() and launch.record.samefile(launch.resume.path):
        refuse_if_damaged(launch.resume)
    if launch.threads < 1:
        raise InputError(f"threads = {launch.threads}: it must be at least 1")
    if launch.threads > 1 and not launch.in_process:
        raise InputError("only an in-process run decides on threads; add --in-process, or leave threads out")
    links = {settings.link for settings in scenario.robots_by_settings()} - {"socket"}
    if launch.resume and not any(settings.sensor for settings in scenario.robots_by_settings()):
        links.discard("serial")  # It changes no move.
    if launch.in_process and links:
        raise InputError(f"an in-process run has no links, so it cannot use link = {links.pop()}")
    if any(settings.real for settings in scenario.robots_by_settings()):
        if launch.in_process:
            raise InputError("an in-process run has no links, so it cannot have real robots")
        if scenario.rate and not math.isclose(scenario.rate * scenario.body.step_s, 1):
            raise InputError("real robots live in real time; leave rate out")
    if launch.in_process and (faults := [fault.kind for fault in scenario.faults if fault.links]):
        raise InputError(f"an in-process run has no links, so it cannot have the {faults[0]} fault")
    sound = Condition()
    if not launch.supervised and (
        faults := [each.kind for each in scenario.faults if each.disturb_device(sound) != sound]
    ):
        raise InputError(f"the {faults[0]} fault needs devices that the run starts; use `foreflock run`")
