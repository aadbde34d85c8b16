"""A policy in charge of one body: observations in, commands out."""

from foreflock.control.policies import Drive, Policy
from foreflock.model.moves import STOP
from foreflock.protocol.messages import Command, Observation, Welcome


class Session:
    def __init__(self, policy: Policy, welcome: Welcome) -> None:
        body = welcome.body
        policy.begin(welcome)
        self.welcome = welcome
        self._policy = policy
        self.expiry_s = body.expiry_s
        self._drive = [Drive(*drive, self.expiry_s) for drive in body.drives]
        self._last: Command | None = None

    def answer(self, observation: Observation, depth: int | None = None) -> Command:
        """A repeated observation gets the same command again. Links keep their order, so an older one is a reboot."""
        if self._last and observation.step < self._last.step:
            self._policy.begin(self.welcome)
            self._last = None
        if not self._last or observation.step != self._last.step:
            first = self._last is None
            move, reached, belief, drive, guard = self._policy.decide(observation, depth)
            self._last = Command(observation.step, move, reached, first, *(drive or self._drive[move]), belief, guard)
            self.expiry_s = self._last.expiry_s
        return self._last._replace(move=STOP, linear_m_s=0.0, angular_rad_s=0.0) if observation.halted else self._last

    def stop(self) -> Command:
        return Command(self._last.step if self._last else 0, STOP)
