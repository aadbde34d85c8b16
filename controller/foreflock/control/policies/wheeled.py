"""Puts an `Autopilot` behind the protocol."""

import logging
from time import monotonic

import numpy as np

from foreflock.arrays import Array, Floats
from foreflock.control.autopilot import Autopilot
from foreflock.control.guard import GuardAction
from foreflock.control.policies import Decision, Drive
from foreflock.errors import InputError, RunError
from foreflock.model.moves import STOP
from foreflock.model.params import Brain, Build
from foreflock.model.profile import RobotProfile
from foreflock.protocol.codec import as_sent
from foreflock.protocol.messages import Needs, Observation, Welcome

_SEEDS_A_RUN = 1 << 16
_MICROMETRE_M = 1e-6
"""A welcome rounds the body's radius to this."""
_TROUBLES = {
    GuardAction.NO_RETURNS: "the lidar gives no returns; check its cover and its power, and that something is in range",
    GuardAction.STALE_SCAN: "the scans are stale",
    GuardAction.BLIND_AHEAD: "the lidar is blind ahead; check for anything in its way",
}
_SCANS_TO_TELL = 10

log = logging.getLogger(__name__)


class Wheeled:
    """A board that knows nothing of wheels sends radii and no time. They are converted, and timed on arrival."""

    needs = Needs.RANGES | Needs.WHEELS
    build: Build | None = None

    def __init__(self, brain: Brain) -> None:
        assert brain.profile
        self.brain = _with_its_network(brain, brain.profile) if brain.policy == "onnx" else brain
        self._profile = brain.profile
        self._autopilot = self._autopilot_for(brain.profile, seed=0)

    def _autopilot_for(self, profile: RobotProfile, seed: int) -> Autopilot:
        brain = self.brain
        model = brain.model if brain.policy == "onnx" else None
        return Autopilot(profile, brain.policy, brain.floor_m, seed, model=model)

    def begin(self, welcome: Welcome) -> None:
        if welcome.body.radius_m > self._profile.radius_m + _MICROMETRE_M:
            raise InputError(
                f"the body has a radius of {welcome.body.radius_m:g} m, but the profile has radius_m = "
                f"{self._profile.radius_m:g}; give this robot's own profile"
            )
        self._robot = welcome.robot
        self._troubled_scans = 0
        self._radius_m = welcome.body.radius_m
        seed = (welcome.seed * _SEEDS_A_RUN + welcome.robot) % 2**63
        self._autopilot = self._autopilot_for(self._at_the_bodys_pace(welcome.body.step_s), seed)

    def _at_the_bodys_pace(self, step_s: float) -> RobotProfile:
        """A body that asks less often than its lidar turns needs more room to stop."""
        if step_s <= self._profile.scan_s:
            return self._profile
        try:
            return self._profile.replace(scan_hz=1 / step_s)
        except InputError as error:
            raise InputError(f"the body asks for a command only every {step_s:g} s, and so {error}") from None

    def decide(self, observation: Observation, depth: int | None = None) -> Decision:
        autopilot = self._autopilot
        linear_m_s, angular_rad_s = autopilot.update(
            monotonic() if observation.time_s is None else observation.time_s,
            self._ranges_m(observation),
            self._odometry_m(observation),
            ages_s=observation.ages_s,
            halted=observation.halted,
        )
        self._tell_of_lasting_trouble(autopilot.guard_action)
        drive = Drive(as_sent(linear_m_s), as_sent(angular_rad_s), as_sent(autopilot.expiry_s))
        guard = np.array((*autopilot.wanted_speeds, autopilot.guard_action), np.float32)
        # A board that knows nothing of wheels may look at the move first, so it is told to stop both ways.
        move = STOP if observation.time_s is None and not (linear_m_s or angular_rad_s) else autopilot.move
        return Decision(move, autopilot.planner.depth, autopilot.planner.belief(), drive, guard)

    def _tell_of_lasting_trouble(self, action: GuardAction) -> None:
        self._troubled_scans = self._troubled_scans + 1 if action in _TROUBLES else 0
        if self._troubled_scans == _SCANS_TO_TELL:
            log.warning("robot %d has stopped: %s", self._robot, _TROUBLES[action])

    def _ranges_m(self, observation: Observation) -> Array:
        if observation.ranges_m is not None:
            return observation.ranges_m
        if observation.ranges is None:
            raise RunError("a wheeled robot needs ranges, and this body sends none; name its lidar with --sensor")
        return observation.ranges * self._radius_m

    def _odometry_m(self, observation: Observation) -> Floats | None:
        if observation.odometry is None:
            return observation.odometry_m
        return observation.odometry * (self._radius_m, self._radius_m, 1)


def _with_its_network(brain: Brain, profile: RobotProfile) -> Brain:
    """It then says which network it flies, so that a recording can be replayed."""
    from foreflock.network.wheeled_file import network_for

    network = network_for(profile, brain.wheeled_model)
    brain.require_digest(network.name, network.digest)
    return brain.model_copy(update={"model": network.name, "model_digest": network.digest})
