"""Brains with one defect each, behind a pseudo-terminal that stands for a user's port."""

import select
import threading
import time
from contextlib import contextmanager, suppress
from pathlib import Path

from foreflock.control.loop import control
from foreflock.control.policies import make_policy
from foreflock.model.moves import LEFT, RIGHT, STOP, STRAIGHT
from foreflock.model.params import Body, Brain
from foreflock.protocol.codec import decode_all, encode
from foreflock.protocol.framing import Deframer, frame
from foreflock.protocol.messages import Command, Hello, Observation
from foreflock_sim.devices.terminal import Terminal


class Unplugged(Exception):
    pass


class Sound:
    """The link of a real control loop. A defect is a change to what passes through it."""

    def __init__(self):
        self.terminal, self.unplugged, self._deframer = Terminal(Path("device")), False, Deframer()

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
        return [self.sees(each) if isinstance(each, Observation) else each for each in messages]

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


class Boastful(Sound):
    ABOUT = '<script>alert(1)</script>]]>&"\x1b'

    def says(self, message):
        return message._replace(about=self.ABOUT) if isinstance(message, Hello) else message


@contextmanager
def plugged_in(kind):
    link, policy = kind(), make_policy(Brain(policy="onnx"))

    def serve():
        with suppress(Unplugged):
            while True:
                control(link, policy)

    thread = threading.Thread(target=serve)
    thread.start()
    try:
        yield str(link.terminal.link.absolute())
    finally:
        link.unplugged = True
        thread.join()
        link.terminal.close()
