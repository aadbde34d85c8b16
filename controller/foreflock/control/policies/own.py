"""A user's own policy in the paper's world, where a robot can make only the five moves."""

import numpy as np

from foreflock.arrays import Floats
from foreflock.control.interface import View
from foreflock.control.own_policy import STANDSTILL, OwnPolicy, load_policy
from foreflock.control.policies import Decision
from foreflock.model.fence import allowed_moves, move_shortfall, turning
from foreflock.model.moves import FAST, LEFT, MOVE_COUNT, STOP, STRAIGHT, moves_nearest_to
from foreflock.model.params import Brain, Build, Params
from foreflock.model.policy_name import PolicyName
from foreflock.perception.last_resort import checked_move
from foreflock.protocol.messages import Needs, Observation, Welcome


class Own:
    """It makes the move that is nearest to what the policy wants, of those that the fence allows."""

    build: Build | None = None

    def __init__(self, brain: Brain) -> None:
        self.brain = brain
        self.needs = Needs.RANGES if brain.perception == "ring" else Needs.TRUTH | Needs.PLACE
        self._make = load_policy(PolicyName.parse(brain.policy))

    def begin(self, welcome: Welcome) -> None:
        self._robot, self._body = welcome.robot, welcome.body
        self._drives = welcome.body.drives
        self._turn = turning(welcome.body)
        self._random = np.random.default_rng([welcome.seed, welcome.robot])
        self._policy = OwnPolicy(self._make, self._drives[:MOVE_COUNT])
        self._belief = None
        if self.needs is Needs.RANGES:
            from foreflock.perception.belief import Belief, warm_up

            warm_up()
            self._belief = Belief(Params.of(welcome.body, self.brain), self.brain.range_noise)

    def decide(self, observation: Observation, depth: int | None = None) -> Decision:
        if not self._belief:
            return Decision(self._move_when_told(observation))
        state, room, belief = self._belief.observe(observation)
        around = self._belief.surroundings
        seen = observation._replace(retina=around.retina(len(observation.retina)))
        if not (ranked := self._ranked_moves(seen, self._neighbours(state, 0))):
            return Decision(STOP, belief=belief)
        move = self._first_allowed(ranked, room, around.pose)
        is_safe = not len(room) or not move_shortfall(room, around.pose, self._turn, move, 0.0)
        scores = -np.argsort(ranked).astype(float)
        return Decision(checked_move(move, scores, is_safe, around, self._turn), belief=belief)

    def _move_when_told(self, seen: Observation) -> int:
        neighbours = None
        if seen.truth is not None and self._robot < len(seen.truth):
            neighbours = self._neighbours(seen.truth, self._robot)
        if not (ranked := self._ranked_moves(seen, neighbours)):
            return STOP
        if seen.room is None or seen.pose is None:
            return ranked[0]
        return self._first_allowed(ranked, seen.room, seen.pose)

    def _first_allowed(self, ranked: list[int], room: Floats, pose: Floats) -> int:
        allowed = allowed_moves(room, pose, self._turn)
        return next(move for move in ranked if allowed >> move & 1)

    def _ranked_moves(self, seen: Observation, neighbours: Floats | None) -> list[int]:
        """None at all if the policy wants to stop."""
        body, drives = self._body, self._drives
        view = View(
            time_s=seen.step * body.step_s,
            retina=seen.retina.copy(),
            neighbours=neighbours,
            obstacles_m=np.zeros((0, 2)),
            ranges_m=None if seen.ranges is None else seen.ranges * body.radius_m,
            linear_m_s=drives[seen.last_move][0],
            angular_rad_s=drives[seen.last_move][1],
            radius_m=body.radius_m,
            cruise_m_s=drives[STRAIGHT][0],
            max_speed_m_s=drives[FAST][0],
            max_turn_rad_s=drives[LEFT][1],
            random=self._random,
        )
        speeds = self._policy.speeds(view)
        return [] if speeds == STANDSTILL else moves_nearest_to(speeds, drives)

    def _neighbours(self, state: Floats, row: int) -> Floats:
        (x, y, heading, _), others = state[row], np.delete(state, row, axis=0)
        places = (others[:, 0] - x + 1j * (others[:, 1] - y)) * np.exp(-1j * heading)
        velocities = others[:, 3] * np.exp(1j * (others[:, 2] - heading)) / self._body.step_s
        in_radii: Floats = np.column_stack([places.real, places.imag, velocities.real, velocities.imag])
        return in_radii * self._body.radius_m
