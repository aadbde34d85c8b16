"""Refuses the flags and keys that a user gave, but that mean nothing on wheels."""

from collections.abc import Iterable, Mapping
from typing import Any

from foreflock.errors import InputError


def refuse_on_wheels(given: Mapping[str, Any], paper_keys: Iterable[str]) -> None:
    """Settings catch only a value that differs from its default, and `--tau 4` would pass as if it were obeyed."""
    if "tau" in given:
        raise InputError("tau is for the paper's world; on wheels, set tau in the profile")
    if given.get("perception") == "truth":
        raise InputError("perception = truth is for the paper's world; on wheels, a robot sees with its lidar")
    for key in paper_keys:
        if key in given:
            raise InputError(f"{key} is for the paper's world; on wheels, the profile describes the robot")
