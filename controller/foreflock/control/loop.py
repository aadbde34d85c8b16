"""The control loop that every controller runs: observe, decide, command."""

import logging
import math
from contextlib import closing
from itertools import count
from time import monotonic

from foreflock.control.express import answer_in_express
from foreflock.control.policies import BrainPolicy
from foreflock.control.session import Session
from foreflock.errors import InputError
from foreflock.protocol.messages import Bye, Hello, Message, Observation, Refusal, Welcome
from foreflock.runtime.ending import uninterrupted
from foreflock.transport import Link

GREETING_PERIOD_S = 0.25
LOST_AFTER_S = 3.0
_REFUSALS_TO_BELIEVE = 5
"""The connection of a controller that has just died, or been cut off, can hold its robot for a moment."""

log = logging.getLogger(__name__)


def control(
    link: Link, policy: BrainPolicy, robot: int | None = None, announce: bool = False, supervised: bool = False
) -> None:
    """Drive the body at the far end of `link` until it says goodbye. However this ends, the body is told to stop.

    A policy's failure ends it too, unless it is `supervised` by a run, which reports that and carries on.
    """
    hello = Hello(robot, policy.needs, policy.build, policy.brain.about())
    session: Session | None = None
    watchdog, refusals = Watchdog(link, patient=supervised), count(1)
    try:
        while True:
            if watchdog.greeting_is_due():
                link.send(hello)
            for message in without_stale(messages := link.receive(watchdog.wait_s())):
                match message:
                    case Observation() if session and len(message.retina) == session.welcome.body.sensors:
                        link.send(session.answer(message))
                        watchdog.feed(session.expiry_s)
                        if session.failure and not supervised:
                            raise session.failure
                    case Welcome():
                        if not session or message != session.welcome:
                            session = Session(policy, message)
                            hello = hello._replace(robot=message.robot)
                            log.log(logging.INFO if announce else logging.DEBUG, "driving robot %d", message.robot)
                        watchdog.hear()
                    case Refusal(reason) if not session:
                        if next(refusals) == _REFUSALS_TO_BELIEVE:
                            raise InputError(f"refused: {reason}")
                    case Bye():
                        return
            if session and (heard := answer_in_express(link, session, messages, GREETING_PERIOD_S)):
                watchdog.feed(session.expiry_s, heard)
            if watchdog.has_expired() and session:
                link.send(session.stop())
    finally:
        with uninterrupted(), closing(link):
            if session:
                link.send(session.stop())
                link.send(Bye())


def without_stale(messages: list[Message]) -> list[Message]:
    """Of a backlog of observations, only the newest is worth an answer."""
    if len(messages) < 2:
        return messages
    newest = next((each for each in reversed(messages) if isinstance(each, Observation)), None)
    return [each for each in messages if each is newest or not isinstance(each, Observation)]


class Watchdog:
    """Tells a body that sends no observations, as in a pause, from a link that carries nothing."""

    def __init__(self, link: Link, patient: bool = False) -> None:
        """A `patient` one does not complain of a body that has yet to speak, since the run may still be starting it."""
        self._link = link
        self._greet_at = monotonic()
        self._heard = math.inf if patient else self._greet_at
        self._expires: float | None = None
        self._lost = False

    def hear(self, at: float | None = None) -> None:
        self._heard = at or monotonic()
        self._greet_at = self._heard + GREETING_PERIOD_S
        if self._lost:
            self._lost = False
            log.warning("the link is up")

    def feed(self, expiry_s: float, at: float | None = None) -> None:
        self.hear(at)
        self._expires = self._heard + expiry_s

    def greeting_is_due(self) -> bool:
        if (now := monotonic()) < self._greet_at:
            return False
        self._greet_at = now + GREETING_PERIOD_S
        if not self._lost and now - self._heard > LOST_AFTER_S:
            self._lost = True
            log.warning("waiting: %s", self._link.diagnosis())
        return True

    def wait_s(self) -> float:
        return max(0.0, min(self._greet_at, self._expires or self._greet_at) - monotonic())

    def has_expired(self) -> bool:
        """True once for each command that runs out with no new observation."""
        if self._expires is None or monotonic() < self._expires:
            return False
        self._expires = None
        return True
