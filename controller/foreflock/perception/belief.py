"""The picture that a robot searches over when it has only its ring."""

import math
from typing import Any, ClassVar

import numpy as np

from foreflock.arrays import Array, Floats
from foreflock.jit import also_compiled, compiling, inlined, kernel, without_dispatch
from foreflock.model.fence import Turning, turning
from foreflock.model.params import Params
from foreflock.perception import scan, stillness, walls
from foreflock.perception.scan import Scan
from foreflock.perception.surroundings import Surroundings, survey
from foreflock.perception.tracks import AHEAD_X, AHEAD_Y, HIDDEN, MOST_TRACKS, STILL, Tracks, X, Y, follow, make_tracks
from foreflock.protocol.messages import Observation

also_compiled(
    scan.read_scan, scan.mend_dropouts, scan.mark_cuts, scan.bulge, scan.is_whole, scan.read_piece, scan.add_disc
)
also_compiled(
    stillness.times_seen_at,
    walls.drop_still_pieces,
    walls.is_fringe,
    walls.is_known_wall,
    walls.hit,
    walls.is_unchallenged,
    walls.update_walls,
    survey,
)


class Belief:
    _kernel: ClassVar[Any] = None

    def __init__(self, params: Params, noise: float) -> None:
        self.surroundings = Surroundings(params, noise, params.tau)
        self._turn = turning(params)
        self._tracks = make_tracks()
        self._count = 0
        self._state = np.zeros((1 + MOST_TRACKS, 4))
        self._relative = np.zeros((MOST_TRACKS, 3), np.float32)

    def observe(self, observation: Observation) -> tuple[Floats, Floats, Array]:
        """A state with this robot in row 0, a room, and the others' poses in this robot's own frame."""
        around = self.surroundings
        ranges, elapsed = around.begin_step(observation)
        sensed = np.ascontiguousarray(ranges, np.float32), around.noise, around.pose, around.reach, around.scan
        known = around.points, self._tracks, self._count, elapsed, self._turn, self._state, self._relative
        Belief._kernel = Belief._kernel or without_dispatch(_perceive, *sensed, *known)
        around.points, self._count, others = Belief._kernel(*sensed, *known)
        room = around.room()
        return self._state[: 1 + others], room, self._relative[:others].copy()


def warm_up() -> None:
    with compiling("perception"):
        Belief(Params(), 0).observe(Observation(0, np.zeros(4, bool), ranges=np.zeros(8, np.float32)))


@kernel
def _perceive(
    raw: Array,
    noise: float,
    pose: Floats,
    reach: float,
    seen: Scan,
    points: int,
    tracks: Tracks,
    count: int,
    elapsed: int,
    turn: Turning,
    state: Floats,
    relative: Array,
) -> tuple[int, int, int]:
    discs, points = survey(raw, noise, pose, reach, seen, points)
    count = follow(tracks, count, pose, seen.discs[:discs], elapsed, turn)
    state[0, 0] = pose[0]
    state[0, 1] = pose[1]
    state[0, 2] = pose[2]
    others = 0
    cos = math.cos(pose[2])
    sin = math.sin(pose[2])
    for row in tracks.rows[:count]:
        if not row[STILL]:
            others += 1
            _place(row, turn.v0, state[others])
            dx, dy = state[others, 0] - pose[0], state[others, 1] - pose[1]
            mine = relative[others - 1]
            mine[0] = dx * cos + dy * sin
            mine[1] = dy * cos - dx * sin
            mine[2] = state[others, 2] - pose[2]
    return points, count, others


@inlined
def _place(row: Floats, v0: float, pose: Floats) -> None:
    travel = row[HIDDEN] * v0
    pose[0] = row[X] + travel * row[AHEAD_X]
    pose[1] = row[Y] + travel * row[AHEAD_Y]
    pose[2], pose[3] = math.atan2(row[AHEAD_Y], row[AHEAD_X]), v0
