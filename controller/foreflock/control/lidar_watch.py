"""Halts a robot of the paper's world while its lidar cannot be trusted. On wheels, the autopilot does that."""

import cmath
import logging

from foreflock.control.mirror_check import ADVICE, MirrorCheck, PosedScan
from foreflock.drivers.lidar import NO_RETURNS
from foreflock.model.params import Body
from foreflock.protocol.messages import Message, Observation, Welcome
from foreflock.transport import Link

_NOISE_RADII = 0.1
_OWN_BODY_RADII = 1.0
"""A return from within this is the robot itself, or the lidar's cover."""

log = logging.getLogger(__name__)


class LidarWatch:
    """A link whose observations carry ranges, passed on with `halted` set where need be."""

    def __init__(self, link: Link) -> None:
        self._link = link
        self._body = Body()
        self._mirror = MirrorCheck(_NOISE_RADII)
        self._step: int | None = None
        self._place, self._heading = 0j, 0.0
        self._trouble: str | None = None

    def receive(self, timeout_s: float) -> list[Message]:
        messages = self._link.receive(timeout_s)
        for index, message in enumerate(messages):
            if isinstance(message, Welcome):
                self._body = message.body
            elif isinstance(message, Observation):
                if message.step != self._step:
                    self._judge(message)
                messages[index] = message._replace(halted=message.halted or self._trouble is not None)
        return messages

    def _judge(self, observation: Observation) -> None:
        assert observation.ranges is not None
        self._move_to(observation)
        sees = observation.ranges.max() > _OWN_BODY_RADII
        if sees and not self._mirror.is_settled:
            self._mirror.observe(PosedScan(observation.ranges, self._place.real, self._place.imag, self._heading))
        trouble = ADVICE if self._mirror.is_mirrored else None if sees else f"the lidar {NO_RETURNS}"
        if trouble and trouble != self._trouble:
            log.warning("the robot has stopped: %s", trouble)
        self._trouble = trouble

    def _move_to(self, observation: Observation) -> None:
        """By the odometry, or else by the move that the body says it made."""
        steps = 0 if self._step is None else observation.step - self._step
        self._step = observation.step
        if steps < 1 or (steps > 1 and observation.odometry is None):
            self._mirror.forget()
        if observation.odometry is not None:
            x, y, self._heading = observation.odometry.tolist()
            self._place = complex(x, y)
        else:
            self._heading += (*self._body.turns, 0)[observation.last_move]
            self._place += cmath.rect((*self._body.speeds, 0)[observation.last_move], self._heading)

    def send(self, message: Message) -> None:
        self._link.send(message)

    def diagnosis(self) -> str:
        return self._link.diagnosis()

    def close(self) -> None:
        self._link.close()
