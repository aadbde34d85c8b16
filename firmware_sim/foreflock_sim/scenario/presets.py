"""Named settings that a scenario can start from."""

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


def with_preset(values: dict[str, Any]) -> dict[str, Any]:
    """`values`, on top of the preset that they name."""
    preset = dict(PRESETS.get(str(values.get("preset")), {}))
    if preset:
        preset["policy"] = "onnx" if "model" in values else "fsm"  # The preset's own model implies no policy.
        if values.get("init"):
            del preset["agents"]
    return preset | values
