"""Finds a scenario by its name or its path, and puts the device in it."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from foreflock.control.own_policy import load_policy
from foreflock.errors import InputError
from foreflock.model.params import Brain
from foreflock.model.profile import RobotProfile
from foreflock.model.settings import nearest
from foreflock_sim.hil.case import Case, Device
from foreflock_sim.hil.wheeled_suite import WHEELED_SUITE, Stage
from foreflock_sim.scenario.placement import check_placement
from foreflock_sim.scenario.start import starting_state

_PAPER_SUITE = {path.stem.partition("_")[2]: path for path in sorted((Path(__file__).parent / "suite").glob("*.toml"))}


class Trial(NamedTuple):
    """A scenario that is ready to run, unless there is a reason to skip it."""

    name: str
    case: Case
    skipped: str | None = None


def standard_suite(profile: RobotProfile | None = None) -> list[str]:
    """The names, in the order in which they run."""
    return list(WHEELED_SUITE if profile else _PAPER_SUITE)


def load_trial(scenario: str | Path, device: Device, overrides: Mapping[str, Any] | None = None) -> Trial:
    name, case = _find(str(scenario), device.profile, dict(overrides or {}))
    if device.policy and (own := Brain(policy=device.policy).own_policy):
        load_policy(own)  # A mistake in its name is bad input, and no verdict on it.
    if not case.poses:
        case = starting_state(case)[0]
    elif case.profile:
        check_placement(np.array(case.poses), case.floor, case.profile.radius_m, f"{scenario}: poses")
    if case.step_count() == 0:
        raise InputError(f"{scenario}: a scenario needs at least one step")
    if skipped := case.why_not_for(device):
        return Trial(name, case, skipped)
    return Trial(name, case.with_device(device))


def _find(scenario: str, profile: RobotProfile | None, overrides: dict[str, Any]) -> tuple[str, Case]:
    names = standard_suite(profile)
    if profile and scenario in names:
        return scenario, Case.parse(WHEELED_SUITE[scenario](Stage(profile)), scenario).replace(**overrides)
    if scenario in names:
        return scenario, Case.load(_PAPER_SUITE[scenario], overrides)
    if Path(scenario).is_file():
        return Path(scenario).stem, Case.load(scenario, ({"profile": profile} if profile else {}) | overrides)
    if scenario in WHEELED_SUITE:
        raise InputError(f"{scenario} is a scenario on wheels; add a profile, as with --profile rover")
    if scenario in _PAPER_SUITE:
        raise InputError(f"{scenario} is a scenario of the paper's world; leave out --profile, or see --list")
    suggestion = nearest(scenario, names)
    raise InputError(f"{scenario} is neither a file nor a standard scenario; the nearest of those is '{suggestion}'")
