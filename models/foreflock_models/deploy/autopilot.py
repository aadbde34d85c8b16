"""Writes a wheeled robot's whole autopilot out for each kind of target, and reports what it costs there."""

import logging
from pathlib import Path
from typing import Any, Literal

import numpy as np

from foreflock.arrays import Array
from foreflock.control.autopilot import Autopilot
from foreflock.control.planners.imitation import Imitation
from foreflock.drivers import ld06
from foreflock.errors import InputError
from foreflock.model.params import Brain
from foreflock.model.profile import RobotProfile
from foreflock.network.wheeled_file import WheeledNetwork, network_for
from foreflock.network.wheeled_layout import LARGEST_INPUT
from foreflock_models.demonstration import VALIDATION_SEEDS
from foreflock_models.deploy.c_source import constant_bytes, header, layer_macros, model_source
from foreflock_models.deploy.constants import robot_header
from foreflock_models.deploy.conversion import agreement, convert
from foreflock_models.deploy.folders import Files, arduino_library, copied, makefile, write
from foreflock_sim.devices.ld06_packets import whole_turn
from foreflock_sim.firmware import COMPILER, require_tools
from foreflock_sim.firmware.build import build_firmware
from foreflock_sim.firmware.chips import STM32F405
from foreflock_sim.scenario.settings import Scenario
from foreflock_sim.scenario.start import starting_state
from foreflock_sim.world.physics import Physics

Target = Literal["c", "arduino", "stm32f405"]
_RECORDED_SCANS = 150
_FLOOR_STEPS = 36, 24
_USUAL_MESSAGE_BYTES = "#define FF_MESSAGE_MAX 192"
_SPARE_MESSAGE_BYTES = 4 * ld06.PACKET.itemsize
"""In an observation, besides the lidar's."""

log = logging.getLogger(__name__)


def _modules(*names: str) -> Files:
    return copied(*(f"wheels/ff_{name}.{ending}" for name in names for ending in "ch"))


def recorded_inputs(profile: RobotProfile, network: WheeledNetwork, seed: int) -> Array:
    """What the network is shown while it drives a swarm, as `[decisions, width]`."""
    floor_m = [steps * network.moves.step_m for steps in _FLOOR_STEPS]
    scenario = Scenario.parse({"profile": profile, "model": network.name, "floor_m": floor_m, "seed": seed})
    physics = Physics(scenario.wheeled_settings(), starting_state(scenario)[1])
    pilots = [Autopilot(profile, "onnx", model=network.name) for _ in range(scenario.agents)]
    inputs = []
    while physics.time_s < _RECORDED_SCANS * profile.scan_s:
        physics.advance()
        for robot, end_s, own_time_s in physics.ended_scans():
            pilot = pilots[robot]
            speeds = pilot.update(own_time_s, *physics.scan(robot, end_s))
            physics.command(robot, end_s + profile.latency_s, *speeds, pilot.expiry_s)
            assert isinstance(pilot.planner, Imitation)
            inputs.append(pilot.planner.input.values[0].copy())
    return np.unique(inputs, axis=0)


def deploy_autopilot(
    profile: RobotProfile, model: str | None, target: Target, folder: Path, overwrite: bool = False
) -> dict[str, Any]:
    network = network_for(profile, model)
    if profile.is_ring and target != "c":
        raise InputError(f"the {target} target reads an LD06, and this profile has a ring of rangers; use --target c")
    if profile.mount_deg or any(profile.mount_m) or profile.mount_mirrored:
        if target != "c":
            raise InputError(
                f"the {target} target needs the lidar upright, central and facing ahead, with no mount_ keys"
            )
        log.warning("the C ignores the profile's mount_ keys; give ff_autopilot_update ranges from the robot's centre")
    if target == "stm32f405":
        require_tools(COMPILER)
    layers = convert(network, recorded_inputs(profile, network, VALIDATION_SEEDS), LARGEST_INPUT)
    generated = {
        "ff_model.h": header("MODEL", layer_macros(network.digest, layers)),
        "ff_model.c": model_source(layers),
        "ff_robot.h": robot_header(profile, network),
    }
    files = _files(profile, target, generated)
    write(folder, files, overwrite)
    sizes: dict[str, Any] = {"flash_bytes": constant_bytes(layers), "sizes_cover": "the network's data, without code"}
    if target == "stm32f405":
        footprint = build_firmware(STM32F405, folder, [name for name in files if name.endswith(".c")])
        sizes = {**footprint._asdict(), "sizes_cover": "the whole firmware, with its stack"}
    agreed = agreement(network, layers, recorded_inputs(profile, network, VALIDATION_SEEDS + 1), LARGEST_INPUT)
    return {"target": target, "folder": str(folder), "model": network.name, **sizes, **agreed}


def rover_firmware(brain: Brain, folder: Path) -> None:
    """What the simulator's emulated STM32F405s run."""
    assert brain.profile
    deploy_autopilot(brain.profile, brain.wheeled_model, "stm32f405", folder)


def _files(profile: RobotProfile, target: Target, generated: Files) -> Files:
    library = _modules("autopilot", "motion", "guard", "blind", "sight", "network") | generated
    library |= copied("wheels/ff_scan.h", "ff_layers.h", "ff_dense.h")
    if not profile.is_ring:
        library |= _modules("ld06", "rover")
    if target == "c":
        return library | copied("wheels/example.c")
    library |= _modules("bench") | copied("ff_frame.c", "ff_frame.h", "ff_board.h", "ff_messages.h")
    message_bytes = len(whole_turn(np.zeros(profile.beams))) + _SPARE_MESSAGE_BYTES
    library["ff_frame.h"] = library["ff_frame.h"].replace(
        _USUAL_MESSAGE_BYTES, f"#define FF_MESSAGE_MAX {message_bytes}"
    )
    if target == "arduino":
        return arduino_library(
            library, "wheels/Rover.ino", "ff_rover.h", "A flocking autopilot for a robot with an LD06."
        )
    board = [f"wheels/stm32f405{ending}" for ending in (".c", ".h", "_main.c", ".ld")]
    return library | copied(*board, "cortex_m.ld") | makefile(STM32F405)
