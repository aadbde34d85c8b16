"""The metadata by which an ONNX file says what its input means, and which robot it is for."""

from collections.abc import Mapping
from typing import TypeVar

from foreflock.errors import InputError
from foreflock.model.moves import MOVES
from foreflock.model.settings import Settings
from foreflock.runtime.nesting import parse_json

PAPER_VERSION, WHEELED_VERSION = 1, 2
_OTHER_WORLD = {
    str(PAPER_VERSION): "is a network for the paper's world, and sees no walls; on wheels, leave the model out",
    str(WHEELED_VERSION): "is a network for wheels; add its profile, as with --profile rover",
}

Kind = TypeVar("Kind", bound=Settings)


def common_metadata(version: int, layout: Settings) -> dict[str, str]:
    return {"foreflock_format": str(version), "moves": ",".join(MOVES), "input_layout": layout.model_dump_json()}


class Metadata:
    """Of a model that must be of one format version."""

    def __init__(self, name: str, values: Mapping[str, str], version: int) -> None:
        self._name = name
        self._values = values
        if (found := self["foreflock_format"]) != str(version):
            unknown = f"has format version {found!r}, and this Foreflock reads {PAPER_VERSION} and {WHEELED_VERSION}"
            raise InputError(f"{name} {_OTHER_WORLD.get(found, unknown)}")
        if self["moves"] != ",".join(MOVES):
            raise InputError(f"{name} has the moves {self['moves']!r}, but the robot has {','.join(MOVES)!r}")

    def __getitem__(self, key: str) -> str:
        if key not in self._values:
            raise InputError(
                f"{self._name} is not a Foreflock policy yet: its metadata has no '{key}'; "
                "add the metadata with `foreflock annotate`"
            )
        return self._values[key]

    def parsed(self, key: str, kind: type[Kind]) -> Kind:
        text = self[key]
        try:
            values = parse_json(text)
        except ValueError:
            raise InputError(f"{self._name} is corrupt: its {key} is not JSON") from None
        return kind.parse(values, f"{self._name}: {key}")
