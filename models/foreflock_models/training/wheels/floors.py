"""The robots and the floors that a network is trained on, and judged on."""

import math
from contextlib import suppress
from typing import Any

import numpy as np

from foreflock.errors import InputError
from foreflock.model.profile import RobotProfile
from foreflock.model.wheeled_moves import choose_moves
from foreflock.network.wheeled_file import VARIED
from foreflock_models.demonstration import TRAINING_SEEDS, VALIDATION_SEEDS
from foreflock_sim.scenario.settings import Scenario

_SWARM_SIZES = 3, 4, 5, 6, 6, 8, 8, 10, 10, 10, 10, 12, 15, 20, 30
_SIDE_STEPS = 18, 36
"""Of a floor's shorter side, for up to `_USUAL_SWARM` robots. More get as much floor each."""
_USUAL_SWARM = 10
_LENGTH_SIDES = 1.0, 1.7
_POST_STEPS = 0.2, 1.6
_MOST_POSTS = 4
_POSTS_CHANCE, _PARTITION_CHANCE, _STALL_CHANCE = 0.4, 0.1, 0.15
_PARTITION_SIDES = 0.2, 0.5
_JUDGING = (10, 0), (10, 3), (6, 0), (10, 0), (3, 0), (10, 0), (6, 2), (16, 0)
"""Robots and posts."""


def training_floor(profile: RobotProfile, random: np.random.Generator) -> Scenario:
    agents = int(random.choice(_SWARM_SIZES))
    posts = int(random.integers(1, _MOST_POSTS + 1)) if random.random() < _POSTS_CHANCE else 0
    room = _room(profile, agents, posts, random)
    if random.random() < _PARTITION_CHANCE:
        x = random.uniform(0.3, 0.7) * room["width"]
        room["walls"] = [(x, 0, x, random.uniform(*_PARTITION_SIDES) * room["height"])]
    stalls = agents > min(_SWARM_SIZES) and random.random() < _STALL_CHANCE
    faults = [{"kind": "stall", "robots": [agents - 1]}] if stalls else []
    seed = int(random.integers(TRAINING_SEEDS, 2**62))
    return Scenario.parse(
        {"profile": _varied(profile, random), "agents": agents, "room": room, "faults": faults, "seed": seed}
    )


def validation_floor(profile: RobotProfile, index: int) -> Scenario:
    (agents, posts), seed = _JUDGING[index % len(_JUDGING)], VALIDATION_SEEDS + index
    room = _room(profile, agents, posts, np.random.default_rng(seed))
    return Scenario.parse({"profile": profile, "agents": agents, "room": room, "seed": seed})


def _room(profile: RobotProfile, agents: int, posts: int, random: np.random.Generator) -> dict[str, Any]:
    step_m = choose_moves(profile, None).step_m
    height = step_m * random.uniform(*_SIDE_STEPS) * math.sqrt(max(agents / _USUAL_SWARM, 1))
    width = height * random.uniform(*_LENGTH_SIDES)
    places = random.uniform(0.15, 0.85, (posts, 2)) * (width, height)
    obstacles = [(x, y, step_m * random.uniform(*_POST_STEPS)) for x, y in places.tolist()]
    return {"width": width, "height": height, "obstacles": obstacles}


def _varied(profile: RobotProfile, random: np.random.Generator) -> RobotProfile:
    """The profile itself, if the robot that is drawn could not be kept safe."""
    changes: dict[str, Any] = {key: getattr(profile, key) * random.uniform(*shares) for key, shares in VARIED.items()}
    if profile.sweep != "instant":
        changes["sweep"] = "clockwise" if random.random() < 0.5 else "anticlockwise"
    with suppress(InputError):
        return profile.replace(**changes)
    return profile
