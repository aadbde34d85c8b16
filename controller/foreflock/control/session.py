"""A policy in charge of one body: observations in, commands out."""

import numpy as np

from foreflock.control.policies import BrainPolicy, Drive, HasReflex
from foreflock.errors import PolicyError
from foreflock.model.moves import STOP
from foreflock.protocol.messages import Command, Observation, Welcome

_LONGEST_REPORT_BYTES = 2000


class Session:
    def __init__(self, policy: BrainPolicy, welcome: Welcome) -> None:
        body = welcome.body
        policy.begin(welcome)
        self.welcome = welcome
        self.failure: PolicyError | None = None
        """Once the policy has failed, it is not asked again, and every answer is a stop that says why."""
        self._policy = policy
        self.reflex = policy.reflex if isinstance(policy, HasReflex) else None
        self.expiry_s = body.expiry_s
        self._drive = [Drive(*drive, self.expiry_s) for drive in body.drives]
        self.last: Command | None = None

    def answer(self, observation: Observation, depth: int | None = None) -> Command:
        """A repeated observation gets the same command again. Links keep their order, so an older one is a reboot."""
        if self.last and observation.step < self.last.step:
            self._policy.begin(self.welcome)
            self.last = None
        if not self.last or observation.step != self.last.step:
            self.last = self._decide(observation, depth)
            self.expiry_s = self.last.expiry_s
        return self.last._replace(move=STOP, linear_m_s=0.0, angular_rad_s=0.0) if observation.halted else self.last

    def _decide(self, observation: Observation, depth: int | None) -> Command:
        first = self.last is None
        if not self.failure:
            try:
                move, reached, belief, drive, guard = self._policy.decide(observation, depth)
                return Command(observation.step, move, reached, first, *(drive or self._drive[move]), belief, guard)
            except PolicyError as error:
                self.failure = error
        report = np.frombuffer(_shortened(str(self.failure).encode(errors="replace")), np.uint8)
        return Command(observation.step, STOP, first=first, expiry_s=self.expiry_s, failure=report)

    def command_for(self, move: int) -> Command:
        """As it would be at step 0, but not the first."""
        return Command(0, move, 0, False, *self._drive[move])

    def stop(self) -> Command:
        return Command(self.last.step if self.last else 0, STOP)


def _shortened(report: bytes) -> bytes:
    """A traceback starts in the user's file, and ends with the error."""
    half = _LONGEST_REPORT_BYTES // 2
    return report if len(report) <= _LONGEST_REPORT_BYTES else report[:half] + b"\n  ...\n" + report[-half:]
