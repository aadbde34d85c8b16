"""Where a window's frames come from: a live arena, or a recording. Neither ever makes the window wait."""

from contextlib import suppress
from itertools import islice
from time import monotonic
from typing import Any, Protocol

import zmq

from foreflock.protocol.messages import Reply, Request
from foreflock.runtime.nesting import parse_json
from foreflock_sim.arena.controls import Controls, watching_pace
from foreflock_sim.arena.remote import Remote
from foreflock_sim.arena.roster import name_robots
from foreflock_sim.recording.reader import Recording
from foreflock_sim.scenario.settings import Scenario
from foreflock_sim.world.documents import frame_from
from foreflock_sim.world.frame import Frame

_STATUS_PERIOD_S = 0.25
_LONGEST_STATUS_PERIOD_S = 5.0
_SILENCE_S = 3.0
_MOST_FRAMES_A_POLL = 32
_COMPILING = "The first run of each kind compiles its kernels."


class Source(Protocol):
    scenario: Scenario | None
    controls: Controls
    notice: str
    """What the viewer should know that the frames do not show."""
    ended: bool

    def poll(self) -> list[Frame]:
        """The frames that are due."""

    def act(self, action: str) -> None: ...

    def close(self) -> None: ...


class LiveSource:
    def __init__(self, remote: Remote) -> None:
        self._remote = remote
        self._subscription: zmq.Socket[bytes] | None = None
        self._broadcast_port = 0
        self._step = -1
        self._asked = 0.0
        self._opened = self._heard = monotonic()
        self.scenario: Scenario | None = None
        self.controls = Controls()
        self.notice = "Starting."
        self.ended = False

    def poll(self) -> list[Frame]:
        now, frames = monotonic(), []
        # A busy arena would take a pile of unanswered requests for a flood.
        period_s = min(max(_STATUS_PERIOD_S, (now - self._heard) / 4), _LONGEST_STATUS_PERIOD_S)
        if now - self._asked > period_s and not self.ended:
            self._asked = now
            self.act("snapshot" if self._step < 0 or self.controls.paused else "status")
        for message in self._remote.link.receive(0):
            if isinstance(message, Reply):
                self._heard = now
                frames += self._take_status(message.status)
        frames += self._broadcast_frames()
        if self.ended:
            self.notice = "The run has ended."
        elif not self.scenario:
            self.notice = f"Starting, for {now - self._opened:.0f} s so far. {_COMPILING}"
        elif now - self._heard > _SILENCE_S:
            self.notice = "The arena does not answer."
        fresh = {frame.step: frame for frame in frames if frame.step > self._step}
        self._step = max(fresh, default=self._step)
        return [fresh[step] for step in sorted(fresh)]

    def _take_status(self, status: dict[str, Any]) -> list[Frame]:
        if status["broadcast_port"] != self._broadcast_port:
            self._unsubscribe()
            self._broadcast_port = status["broadcast_port"]
            self._step = -1
            self._subscription = self._remote.subscribe(status, b"frame", b"end")
            self.scenario = Scenario.parse(status["scenario"], "the arena's settings")
        self.controls = Controls(paused=status["paused"], pace=status["pace"], halted=status["halted"])
        self.notice = f"No controller for {name_robots(status['absent'])}." if status["absent"] else ""
        if status["absent"] and not status["step"]:
            waited_s = monotonic() - self._opened
            self.notice = f"Waiting for {name_robots(status['absent'])}, for {waited_s:.0f} s so far. {_COMPILING}"
        return [frame_from(status["frame"])] if status["frame"] else []

    def _broadcast_frames(self) -> list[Frame]:
        documents: list[bytes] = []
        while self._subscription and self._subscription.poll(0) and len(documents) < _MOST_FRAMES_A_POLL:
            topic, document = self._subscription.recv_multipart()
            if topic == b"end":
                self.ended = True
            else:
                documents.append(document)
        frames = []
        for document in documents:
            with suppress(KeyError, TypeError, ValueError):  # Like any malformed message, it is skipped.
                frames.append(frame_from(parse_json(document)))
        return frames

    def act(self, action: str) -> None:
        self._remote.link.send(Request(action))

    def _unsubscribe(self) -> None:
        if self._subscription:
            self._subscription.close(0)

    def close(self) -> None:
        self._unsubscribe()
        self._remote.close()


class Playback:
    ended: bool
    _due: float
    _shown: bool

    def __init__(self, recording: Recording, start: int = 0) -> None:
        self._recording = recording
        self._start = start
        self.scenario: Scenario | None = recording.scenario
        self.controls = Controls(pace=watching_pace(recording.scenario))
        self.act("restart")

    def poll(self) -> list[Frame]:
        now, pace = monotonic(), self.controls.pace
        frames: list[Frame] = []
        while not self.ended and now >= self._due and len(frames) < _MOST_FRAMES_A_POLL // 4:
            if self._shown and not self.controls.take_step():
                break
            self._due = max(self._due + (1 / pace if pace else 0), now - 0.05)
            if frame := next(self._frames, None):
                frames.append(frame)
                self._shown = True
            else:
                self.notice = "End of the recording. R plays it again."
                self.ended = True
        return frames

    def act(self, action: str) -> None:
        if action == "restart":
            self._frames = islice(self._recording, self._start, None)
            self._due = monotonic()
            self._shown = False
            self.notice = ""
            self.ended = False
        elif action not in ("halt", "release"):
            self.controls.apply(action)

    def close(self) -> None:
        """The file closes with the iterator that reads it."""
