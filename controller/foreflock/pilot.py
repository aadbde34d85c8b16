"""A policy in charge of one body: observations in, commands out."""

from foreflock.link.messages import Command, Observation, Welcome
from foreflock.model import STOP
from foreflock.policies import Policy


class Pilot:
    def __init__(self, policy: Policy, welcome: Welcome) -> None:
        body = welcome.body
        policy.begin(welcome)
        self.welcome, self._policy = welcome, policy
        self.expiry_s = body.expiry_steps * body.step_s
        self._drive = [
            (speed * body.radius_m / body.step_s, turn / body.step_s, self.expiry_s)
            for speed, turn in zip((*body.speeds, 0), (*body.turns, 0), strict=True)
        ]
        self._last: Command | None = None

    def answer(self, observation: Observation, depth: int | None = None) -> Command | None:
        """A repeated observation gets the same command again, and an older one gets none."""
        if self._last and observation.step <= self._last.step:
            return self._last if observation.step == self._last.step else None
        decision = self._policy.decide(observation, depth)
        move = STOP if observation.halted else decision.move
        self._last = Command(observation.step, move, decision.depth, self._last is None, *self._drive[move])
        return self._last

    def stop(self) -> Command:
        return Command(self._last.step if self._last else 0, STOP)
