"""Other ways to write a scenario's settings: a preset, a rate for the step's length, and metres and seconds."""

from typing import Any

PRESETS: dict[str, dict[str, Any]] = {
    "paper": {},
    "room": {
        "agents": 10,
        "v0": 4,
        "dv": 2,
        "dtheta_deg": 20,
        "tau": 5,
        "model": "room",
        "room": {"width": 160, "height": 110},
    },
}

# The field that each key stands for, and its powers of the radius and of the step's length.
_SI = {
    "speed_m_s": ("v0", -1, 1),
    "speed_change_m_s": ("dv", -1, 1),
    "turn_rate_deg_s": ("dtheta_deg", 0, 1),
    "start_side_m": ("start_side", -1, 0),
    "max_range_m": ("max_range", -1, 0),
    "range_noise_m": ("range_noise", -1, 0),
}
_ROOM_SI = {f"{name}_m": (name, -1, 0) for name in ("width", "height", "obstacles")}
SI_KEYS = tuple(_SI)


def field_of(key: str) -> str:
    return _SI[key][0] if key in _SI else key


def expanded(values: dict[str, Any], default_scale: dict[str, float]) -> dict[str, Any]:
    """The same settings with nothing but fields. Values that make no sense are left for the fields to refuse."""
    values = dict(values)
    if _is_positive(rate := values.get("rate")) and 0.02 <= rate <= 1000:  # type: ignore[operator]
        values.setdefault("step_s", 1 / rate)  # type: ignore[operator]
    scale = [value if _is_positive(value := values.get(name)) else default for name, default in default_scale.items()]
    values = _in_radii_and_steps(values, _SI, scale)
    if isinstance(values.get("room"), dict):
        values["room"] = _in_radii_and_steps(values["room"], _ROOM_SI, scale)
    if preset := dict(PRESETS.get(str(values.get("preset")), {})):
        preset["policy"] = "onnx" if "model" in values else "fsm"  # The preset's own model implies no policy.
        if values.get("init"):
            del preset["agents"]
    return preset | values


def _is_positive(value: object) -> bool:
    return isinstance(value, int | float) and value > 0


def _in_radii_and_steps(
    values: dict[str, Any], keys: dict[str, tuple[str, int, int]], scale: list[Any]
) -> dict[str, Any]:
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
