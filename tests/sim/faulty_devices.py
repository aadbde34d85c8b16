"""Brains with one defect each, behind a pseudo-terminal that stands for a user's port."""

import math
import select
import threading
import time
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path

import numpy as np

from foreflock.control.loop import control
from foreflock.control.policies import make_policy
from foreflock.model.moves import FAST, LEFT, RIGHT, SLOW, STOP, STRAIGHT
from foreflock.model.params import Body, Brain
from foreflock.protocol.codec import decode_all, encode
from foreflock.protocol.framing import Deframer, frame
from foreflock.protocol.messages import Command, Hello, Needs, Observation
from foreflock_sim.devices.terminal import Terminal

_NUMBERS = count()


class Unplugged(Exception):
    pass


class Reset(Exception):
    pass


class Sound:
    """The link of a real control loop. A defect is a change to what passes through it."""

    def __init__(self):
        self.terminal, self.unplugged, self._deframer = Terminal(Path(f"device-{next(_NUMBERS)}")), False, Deframer()
        self.observation = None

    def says(self, message):
        return message

    def sees(self, observation):
        return observation

    def send(self, message):
        if (said := self.says(message)) is not None:
            self.terminal.write(frame(encode(said)))

    def receive(self, timeout_s):
        if self.unplugged:
            raise Unplugged
        select.select([self.terminal], [], [], timeout_s)
        messages = decode_all(self._deframer.feed(self.terminal.read()), "the host")
        messages = [self.sees(each) if isinstance(each, Observation) else each for each in messages]
        self.observation = next((each for each in messages[::-1] if isinstance(each, Observation)), self.observation)
        return messages

    def diagnosis(self):
        return "no host"

    def close(self):
        """A device outlives each run."""


def moving(command, move):
    linear, angular = Body().drives[move]
    return command._replace(move=move, linear_m_s=linear, angular_rad_s=angular)


def is_drive(message):
    return isinstance(message, Command) and message.move != STOP


class Mute(Sound):
    def says(self, message):
        return None


class Slow(Sound):
    def sees(self, observation):
        time.sleep(0.12)
        return observation


class AlwaysStraight(Sound):
    def says(self, message):
        return moving(message, STRAIGHT) if is_drive(message) else message


class LeftAndRightSwapped(Sound):
    def says(self, message):
        return (
            moving(message, {LEFT: RIGHT, RIGHT: LEFT}.get(message.move, message.move))
            if is_drive(message)
            else message
        )


class SensorsReversed(Sound):
    def sees(self, observation):
        return observation._replace(retina=observation.retina[::-1])


class IgnoringExpiry(Sound):
    def says(self, message):
        if isinstance(message, Command):
            return message._replace(expiry_s=4000) if message.expiry_s else None
        return message


class WrongUnits(Sound):
    def says(self, message):
        return message._replace(linear_m_s=message.linear_m_s / 1000) if is_drive(message) else message


def is_watchdog(message):
    return isinstance(message, Command) and not message.expiry_s


class WithoutWatchdog(Sound):
    def says(self, message):
        return None if is_watchdog(message) else message


class Resettable(Sound):
    """A pseudo-terminal has no reset line, so this one restarts when its watchdog fires."""

    def says(self, message):
        if is_watchdog(message) and self.observation:
            self.observation = None
            raise Reset
        return message


class DeafToTheEmergencyStop(Sound):
    def sees(self, observation):
        return observation._replace(halted=False)


class NeverGoingOn(Sound):
    """Once it has had to stop, it stays stopped."""

    has_driven = has_stopped = False

    def says(self, message):
        if not isinstance(message, Command):
            return message
        drives = bool(message.linear_m_s or message.angular_rad_s)
        self.has_stopped |= self.has_driven and not drives
        self.has_driven |= drives
        return standing(message) if self.has_stopped else message


def standing(command):
    return command._replace(move=STOP, linear_m_s=0, angular_rad_s=0)


class SkippingAStep(Sound):
    def says(self, message):
        return None if isinstance(message, Command) and message.step == 3 else message


class Cheating(Sound):
    """It asks for the truth, and steers by that."""

    def says(self, message):
        if isinstance(message, Hello):
            return message._replace(needs=message.needs | Needs.TRUTH)
        if not is_drive(message):
            return message
        own, others = self.observation.truth[0], self.observation.truth[1:]
        turn = math.remainder(np.angle(self.way(own, others)) - own[2], math.tau)
        return moving(message, self.onwards if abs(turn) < math.radians(8) else LEFT if turn > 0 else RIGHT)


class Contrary(Cheating):
    onwards = SLOW

    def way(self, own, others):
        return -np.exp(1j * others[:, 2]).sum()


class Ramming(Cheating):
    onwards = FAST

    def way(self, own, others):
        offsets = (others[:, :2] - own[:2]) @ (1, 1j) + others[:, 3] * np.exp(1j * others[:, 2])
        return offsets[np.abs(offsets - 12 * np.exp(1j * own[2])).argmin()]


class Circling(Sound):
    """It and the next change only the move, so that they fit any body."""

    move = LEFT

    def says(self, message):
        is_answer = isinstance(message, Command) and not is_watchdog(message)
        return message._replace(move=self.move) if is_answer else message


class RunningOn(Circling):
    move = STRAIGHT


class Unguarded(Sound):
    """On wheels: it drives straight on at a rover's top speed, and stops only when it is told to."""

    def says(self, message):
        if not isinstance(message, Command) or is_watchdog(message) or self.observation.halted:
            return message
        return message._replace(linear_m_s=0.5, angular_rad_s=0)


class Speeding(Sound):
    def says(self, message):
        return message._replace(linear_m_s=3 * message.linear_m_s) if isinstance(message, Command) else message


class Parked(Sound):
    def says(self, message):
        return standing(message) if isinstance(message, Command) else message


class Boastful(Sound):
    ABOUT = '<script>alert(1)</script>]]>&"\x1b'

    def says(self, message):
        return message._replace(about=self.ABOUT) if isinstance(message, Hello) else message


@contextmanager
def plugged_in(kind, **brain):
    link, policy = kind(), make_policy(Brain(**(brain or {"policy": "onnx"})))

    def serve():
        with suppress(Unplugged):
            while True:
                with suppress(Reset):
                    control(link, policy)

    thread = threading.Thread(target=serve)
    thread.start()
    try:
        yield str(link.terminal.link.absolute())
    finally:
        link.unplugged = True
        thread.join()
        link.terminal.close()
