"""How a user's own policy is named in flags, scenarios and recordings: `rule.py:MyRule:gain=2:reach=0.5`."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from typing_extensions import Self

from foreflock.errors import InputError
from foreflock.model.settings import number_or_text

BUILT_IN = "fsm", "onnx"
OPTION_PREFIX = "policy."
"""A setting whose key starts with this is an option of the policy."""

_NAME = re.compile(r"(.+?\.py):([^\W\d]\w*)((?::[^\W\d]\w*=[^:]+)*)")
_TRUTHS = {"true": True, "false": False}


class PolicyName(NamedTuple):
    file: Path
    class_name: str
    options: dict[str, Any]
    """The keyword arguments of the class."""

    @classmethod
    def parse(cls, text: str) -> Self:
        """It does not look at the file, so a recording opens on a machine that lacks it."""
        if not (match := _NAME.fullmatch(text)):
            raise InputError(
                f"{text!r} is no policy; give 'fsm', 'onnx' or a class of your own, like rule.py:MyRule:gain=2"
            )
        pairs = (option.partition("=") for option in match[3].split(":")[1:])
        return cls(Path(match[1]), match[2], {key: _value_of(value) for key, _, value in pairs})

    def __str__(self) -> str:
        return ":".join([str(self.file), self.class_name, *(f"{key}={value}" for key, value in self.options.items())])


def names_own_policy(values: Mapping[str, Any]) -> bool:
    """Whether unchecked settings mean to, even if the name turns out to be malformed."""
    return isinstance(policy := values.get("policy"), str) and ".py" in policy


def policy_options_in(values: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in values.items() if str(key).startswith(OPTION_PREFIX)}


def with_policy_options(values: dict[str, Any]) -> dict[str, Any]:
    """Settings in which those like `policy.gain` have been moved into the policy's name."""
    if not (dotted := policy_options_in(values)):
        return values
    if not names_own_policy(values):
        raise InputError(f"{next(iter(dotted))} is an option of a policy of your own; add --policy FILE.py:CLASS")
    name = PolicyName.parse(values["policy"])
    name.options.update({key.removeprefix(OPTION_PREFIX): value for key, value in dotted.items()})
    return {key: value for key, value in values.items() if key not in dotted} | {"policy": str(name)}


def _value_of(text: str) -> Any:
    return _TRUTHS.get(text.lower(), number_or_text(text))
