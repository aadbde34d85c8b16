"""Seeded, repeatable faults. Each is a class, listed in `KINDS`."""

from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import BeforeValidator, SerializeAsAny

from foreflock.model.settings import unknown
from foreflock_sim.faults import device, intruder, link, motion, sensor
from foreflock_sim.faults.base import Fault

KINDS: list[type[Fault]] = [
    *(sensor.SensorOff, sensor.Stuck, sensor.DeadSectors, sensor.FlippedBits),
    *(link.Delay, link.Jitter, link.Loss, link.Duplicates, link.Corruption, link.LowBaud, link.Unplug),
    *(device.Reboot, device.Freeze, device.Kill),
    *(motion.MotionNoise, motion.Slip, motion.Stall, motion.EmergencyStop),
    intruder.Intruder,
]
_BY_NAME = {kind.model_fields["kind"].default: kind for kind in KINDS}


def _of_its_kind(values: Any) -> Any:
    if not isinstance(values, Mapping):
        return values
    if (name := str(values.get("kind", ""))) not in _BY_NAME:
        raise ValueError(unknown("kind", name, _BY_NAME))
    return _BY_NAME[name].parse(values)


AnyFault = Annotated[SerializeAsAny[Fault], BeforeValidator(_of_its_kind)]
