"""Finds and checks the network of a wheeled robot: an ONNX file of format version 2, as docs/network.md has it."""

import shlex
from functools import lru_cache
from pathlib import Path

from pydantic import Field

from foreflock.errors import InputError
from foreflock.model.profile import RobotProfile
from foreflock.model.settings import Settings
from foreflock.model.wheeled_moves import WheeledMoves
from foreflock.network.metadata import WHEELED_VERSION, Metadata, common_metadata
from foreflock.network.scorer import Scorer, open_model
from foreflock.network.shipped import find_model, name_of, shipped_models
from foreflock.network.stored import Stamp, StoredModel, model_files, read_model, stamp
from foreflock.network.wheeled_layout import WheeledLayout

VARIED = {"accel_m_s2": (0.7, 1.5), "latency_s": (0.5, 1.5), "range_noise_m": (0.5, 2.0)}
"""Training varies these figures between these multiples of the profile's, so the network fits any robot within them."""
_FIXED = ("radius_m", "max_speed_m_s", "max_turn_rad_s", "scan_hz", "beams", "beam_deg", "max_range_m", "seen_radius_m")
_CHOSEN = ("cruise_m_s", "step_s", "turn_deg")
_ROUNDING = 1e-9


class _Moves(Settings):
    cruise_m_s: float = Field(ge=0.0001)
    speed_change_m_s: float = Field(ge=0)
    step_s: float = Field(ge=0.001, le=3600)
    turn_rad: float = Field(ge=0.0001, le=3.2)


def wheeled_metadata(profile: RobotProfile, moves: WheeledMoves, layout: WheeledLayout) -> dict[str, str]:
    return common_metadata(WHEELED_VERSION, layout) | {
        "profile": profile.model_dump_json(exclude_none=True),
        "move_sizes": _Moves.parse({key: getattr(moves, key) for key in _Moves.model_fields}).model_dump_json(),
    }


class WheeledNetwork:
    def __init__(self, name: str, stored: StoredModel) -> None:
        self.name = name
        self.digest = stored.digest
        model = open_model(name, stored.content)
        about = Metadata(name, model.session.get_modelmeta().custom_metadata_map, WHEELED_VERSION)
        self.profile = about.parsed("profile", RobotProfile)
        self.layout = about.parsed("input_layout", WheeledLayout)
        self.moves = WheeledMoves(**dict(about.parsed("move_sizes", _Moves)))
        if self.layout.wall_sectors > self.profile.beams or not self.moves.are_possible_for(self.profile):
            raise InputError(f"{name} is corrupt: its input_layout or its move_sizes do not go with its profile")
        self.scorer = Scorer(name, model, self.layout.width)

    def misfits(self, profile: RobotProfile) -> list[str]:
        """Each figure in which the robot is not the one that this network was trained for."""
        found = []
        for key in (*_FIXED, *_CHOSEN):
            if (figure := getattr(profile, key)) != (trained := getattr(self.profile, key)):
                found.append(f"{key} = {trained or 'none'}, not {figure or 'none'}")
        for key, shares in VARIED.items():
            least, most = (share * getattr(self.profile, key) for share in shares)
            if not least - _ROUNDING <= getattr(profile, key) <= most + _ROUNDING:
                found.append(f"{key} from {least:g} to {most:g}, not {getattr(profile, key):g}")
        return found


def network_for(profile: RobotProfile, model: str | Path | None = None) -> WheeledNetwork:
    """The named one, or else the shipped one that fits."""
    if model is None:
        return _shipped_for(profile)
    network = load_wheeled_network(str(model))
    if misfits := network.misfits(profile):
        raise InputError(f"the model {network.name} is made for {'; '.join(misfits)}. {_how_to_train(profile)}")
    return network


@lru_cache(maxsize=8)
def _shipped_for(profile: RobotProfile) -> WheeledNetwork:
    misfits = {}
    for name, path in shipped_models(on_wheels=True).items():
        network = WheeledNetwork(name, read_model(path))
        misfits[name] = network.misfits(profile)
        if not misfits[name]:
            return network
    nearest = min(misfits, key=lambda name: len(misfits[name]), default=None)
    why = f": the nearest, {nearest}, is made for {misfits[nearest][0]}" if nearest else ""
    raise InputError(f"no shipped network fits this profile{why}. {_how_to_train(profile)}")


def _how_to_train(profile: RobotProfile) -> str:
    command = f"foreflock train my-network --profile {shlex.quote(profile.source or 'PROFILE.toml')}"
    where = "" if profile.source else " from a file of the profile's figures"
    return f"Make one{where} with `{command}`, and give my-network as the model"


def load_wheeled_network(model: str) -> WheeledNetwork:
    path = find_model(model, on_wheels=True)
    return _load(name_of(model, path), path, tuple(map(stamp, model_files(path))))


@lru_cache(maxsize=8)
def _load(name: str, path: Path, _stamps: tuple[Stamp, ...]) -> WheeledNetwork:
    return WheeledNetwork(name, read_model(path))
