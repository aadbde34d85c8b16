"""Frozen, typed settings, and the one place that turns a bad value into a readable message."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from difflib import get_close_matches
from typing import Any, ClassVar

from pydantic import BaseModel, ConfigDict, ValidationError, model_validator
from typing_extensions import Self

from foreflock.errors import InputError


class Settings(BaseModel):
    model_config = ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True, protected_namespaces=()
    )
    other_keys: ClassVar[tuple[str, ...]] = ()
    """Keys that are turned into fields before they are checked."""

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, values: Any) -> Any:
        for key, value in values.items() if isinstance(values, Mapping) else ():
            if key not in cls.model_fields:
                raise ValueError(cls._about_unknown_key(str(key), values))
            if isinstance(value, bool) and cls.model_fields[key].annotation is not bool:
                raise ValueError(f"{key} cannot be {str(value).lower()}")
        return values

    @classmethod
    def _about_unknown_key(cls, key: str, values: Mapping[str, Any]) -> str:
        return unknown("key", key, [*cls.model_fields, *cls.other_keys])

    @classmethod
    def parse(cls, values: Mapping[str, Any], source: str = "") -> Self:
        """Build settings from outside values. An `InputError` names the source, the key and the cause."""
        try:
            return cls.model_validate(values)
        except ValidationError as error:
            raise InputError((f"{source}: " if source else "") + _first_cause(error)) from None

    def replace(self, **changes: Any) -> Self:
        """A checked copy with some values changed."""
        return self.parse({key: getattr(self, key) for key in self.model_fields_set} | changes)

    def require_same(self, wanted: Self, source: str) -> None:
        """Refuse to carry on work that `source` began with these settings, if others are wanted now."""
        for key, value in self:
            if value != (other := getattr(wanted, key)):
                raise InputError(
                    f"{source} was begun with {key} = {value}, not {other}; repeat that, or start elsewhere"
                )

    @classmethod
    def values_in(cls, wider: "Settings") -> dict[str, Any]:
        """The values of `wider` for the fields that this class has too."""
        return {key: value for key, value in wider if key in cls.model_fields}


def number_or_text(text: str) -> int | float | str:
    for kind in (int, float):
        with suppress(ValueError):
            return kind(text)
    return text


def nearest(word: str, valid: Iterable[str]) -> str:
    return get_close_matches(word.lower(), valid, n=1, cutoff=0)[0]


def unknown(what: str, word: str, valid: Iterable[str]) -> str:
    return f"unknown {what} '{word}'; the nearest valid one is '{nearest(word, valid)}'"


def out_of_range(what: str, numbers: Iterable[int], count: int) -> str | None:
    """What to say if one of `numbers` is not among `count` things that are numbered from 0."""
    strays = [number for number in numbers if not 0 <= number < count]
    return f"there is no {what} {strays[0]}; they are numbered 0 to {count - 1}" if strays else None


def _first_cause(error: ValidationError) -> str:
    problem = error.errors()[0]
    place = "".join(f"[{step}]" if isinstance(step, int) else f".{step}" for step in problem["loc"]).lstrip(".")
    cause = problem["msg"].removeprefix("Value error, ")
    if problem["type"] == "missing":
        return f"{place} is missing"
    if problem["type"] == "value_error":
        return f"{place}: {cause}" if place else cause
    return f"{place} = {problem['input']!r}: {cause.replace('Input should', 'it must').partition(', unable to')[0]}"
