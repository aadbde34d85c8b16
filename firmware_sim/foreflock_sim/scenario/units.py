"""Turns a scenario's metres, seconds and rate into the model's radii and steps. On wheels, lengths stay in metres."""

import math
from typing import Any

SLOWEST_RATE = 0.02
FASTEST_RATE = 1000
"""In steps a second."""

# The field that each key stands for, and its powers of the radius and of the step's length.
_SI = {
    "speed_m_s": ("v0", -1, 1),
    "speed_change_m_s": ("dv", -1, 1),
    "turn_rate_deg_s": ("dtheta_deg", 0, 1),
    "start_side_m": ("start_side", -1, 0),
    "max_range_m": ("max_range", -1, 0),
    "range_noise_m": ("range_noise", -1, 0),
}
_ROOM_SI = {f"{name}_m": (name, -1, 0) for name in ("width", "height", "obstacles", "walls")}
_FAULT_SI = {"start_s": ("start", 0, -1), "seconds": ("steps", 0, -1)}
SI_KEYS = tuple(_SI)


def field_of(key: str) -> str:
    return _SI[key][0] if key in _SI else key


def in_radii_and_steps(values: dict[str, Any], default_scale: dict[str, float]) -> dict[str, Any]:
    """The same settings with nothing but fields. Values that make no sense are left for the fields to refuse."""
    values = dict(values)
    rate = values.get("rate")
    if isinstance(rate, int | float) and SLOWEST_RATE <= rate <= FASTEST_RATE:
        values.setdefault("step_s", 1 / rate)
    scale = [values[name] if _is_positive(values.get(name)) else default for name, default in default_scale.items()]
    values = _converted(values, _SI, scale)
    if isinstance(values.get("room"), dict):
        values["room"] = _converted(values["room"], _ROOM_SI, scale)
    return _with_faults_in_steps(values, scale[1])


def in_metres_and_steps(values: dict[str, Any], step_s: float) -> dict[str, Any]:
    """The same, on wheels."""
    for key in sorted(values.keys() & _SI.keys() - {"start_side_m"}):
        raise ValueError(f"{key} is for the paper's world; on wheels, the profile describes the robot")
    values = _converted(values, _SI, [1, step_s])
    if isinstance(values.get("room"), dict):
        values["room"] = _converted(values["room"], _ROOM_SI, [1, step_s])
    return _with_faults_in_steps(values, step_s)


def _with_faults_in_steps(values: dict[str, Any], step_s: float) -> dict[str, Any]:
    if not isinstance(values.get("faults"), list | tuple):
        return values
    faults = [_fault_in_steps(each, step_s) if isinstance(each, dict) else each for each in values["faults"]]
    return values | {"faults": faults}


def _fault_in_steps(fault: dict[str, Any], step_s: float) -> dict[str, Any]:
    converted = _converted(fault, _FAULT_SI, [1, step_s])
    for key in fault.keys() & _FAULT_SI.keys():
        field = _FAULT_SI[key][0]
        if isinstance(converted[field], float) and math.isfinite(converted[field]):
            converted[field] = math.ceil(converted[field])
    return converted


def _is_positive(value: object) -> bool:
    return isinstance(value, int | float) and value > 0


def _converted(values: dict[str, Any], keys: dict[str, tuple[str, int, int]], scale: list[Any]) -> dict[str, Any]:
    converted = {key: value for key, value in values.items() if key not in keys}
    for key in keys.keys() & values.keys():
        field, radius_power, step_power = keys[key]
        if field in values:
            raise ValueError(f"{key} and {field} set the same thing; keep one")
        converted[field] = _scaled(key, values[key], scale[0] ** radius_power * scale[1] ** step_power)
    return converted


def _scaled(key: str, value: Any, factor: float) -> Any:
    if isinstance(value, list | tuple):
        return [_scaled(key, each, factor) for each in value]
    if isinstance(value, bool) or not isinstance(value, int | float):
        raise ValueError(f"{key} = {value!r}: it must be a number")
    return float(f"{value * factor:.12g}")  # So that 0.4 m/s gives v0 = 4, which a model can match.
