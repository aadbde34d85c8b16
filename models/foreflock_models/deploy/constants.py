"""ff_robot.h: every constant of the autopilot in C, each taken from the Python that it mirrors."""

import math
from collections.abc import Iterable

from foreflock.control import autopilot, guard
from foreflock.drivers import ld06, sunlight
from foreflock.model.braking import SHARE
from foreflock.model.profile import RobotProfile
from foreflock.network.wheeled_file import WheeledNetwork
from foreflock.network.wheeled_layout import FAR_WEIGHT, LARGEST_INPUT
from foreflock.perception import blind_sectors, own_motion, seam
from foreflock.perception.neighbours import MOST_NEIGHBOURS, Rules
from foreflock_models.deploy.c_source import header, listed

Macros = dict[str, object]
_SPARE_COMMANDS = 2


def robot_header(profile: RobotProfile, network: WheeledNetwork) -> str:
    parts = _robot(profile), _guard(profile), _blind_sectors(profile), _network(profile, network), _lidar()
    return header("ROBOT", {name: value for part in parts for name, value in part.items()})


def _floats(**values: float) -> Macros:
    return {name: _float_list([value]) for name, value in values.items()}


def _float_list(values: Iterable[float]) -> str:
    return ", ".join(f"{value:#.9g}f" for value in values)


def _robot(profile: RobotProfile) -> Macros:
    return {
        "BEAMS": profile.beams,
        "IS_RING": int(profile.is_ring),
        "PROFILES_SWEEP": f"FF_{profile.sweep.upper()}",
        "RADIUS_MM": math.floor(profile.radius_m * 1e3 + 1e-9),
        "RADIUS_UM": f"{round(profile.radius_m * 1e6)}UL",
        "EXPIRY_US": f"{round(profile.braking.hold_s * 1e6)}UL",
        "COMMANDS_ON_THEIR_WAY": math.ceil(profile.latency_s / profile.scan_s) + _SPARE_COMMANDS,
    } | _floats(
        RADIUS_M=profile.radius_m,
        SEEN_RADIUS_M=profile.seen_radius_m,
        HALF_BASE_M=profile.half_base_m,
        HALF_BEAM_RAD=profile.half_beam_rad,
        MAX_SPEED_M_S=profile.max_speed_m_s,
        MAX_TURN_RAD_S=profile.max_turn_rad_s,
        FASTEST_TURN_RAD_S=profile.fastest_turn_rad_s,
        ACCEL_M_S2=profile.accel_m_s2,
        LATENCY_S=profile.latency_s,
        SCAN_S=profile.scan_s,
        STALE_S=autopilot.STALE_SCANS * profile.scan_s,
        FROZEN_M=autopilot.FROZEN_RADII * profile.radius_m,
        IMPLAUSIBLE_SPEEDS=own_motion.IMPLAUSIBLE_SPEEDS,
    )


def _guard(profile: RobotProfile) -> Macros:
    braking, actions = profile.braking, ", ".join(f"FF_{action.name}" for action in guard.GuardAction)
    return {"ACTION_NAMES": actions} | _floats(
        SHARE=SHARE,
        KEEP_OUT_M=braking.keep_out_m,
        REACTION_S=braking.reaction_s,
        HOLD_S=braking.hold_s,
        BRAKING_M_S2=braking.accel_m_s2,
        CROSSING_M=seam.crossing_m(profile),
        NO_GAP_M=guard.NO_GAP_M,
        BLOCKED_SHARE=guard.BLOCKED_SHARE,
        FREED_SHARE=guard.FREED_SHARE,
        NARROWING_A_TURN=guard.NARROWING_A_TURN,
        DEADLOCK_S=guard.DEADLOCK_S,
        GLANCE_RAD=guard.GLANCE_RAD,
        ESCAPE_RAD_S=guard.escape_rad_s(profile),
        CRAWL_M_S=guard.CRAWL_SHARE * profile.max_speed_m_s,
        CREEP_M=guard.CREEP_RADII * profile.radius_m,
    )


def _blind_sectors(profile: RobotProfile) -> Macros:
    blind = blind_sectors
    return {"AHEAD_BEAMS": blind.ahead_beams(profile), "HIDING_BEAMS": blind.hiding_beams(profile)} | _floats(
        BLIND_NEAR_M=blind.NEAR_SHARE * profile.max_range_m,
        NARROW_RAD=blind.NARROW_RAD,
        LEAST_WALL_M=blind.WALL_RADII * profile.radius_m,
        NARROWEST_WALL_RAD=blind.NARROWEST_WALL_RAD,
        WIDEST_WALL_RAD=blind.WIDEST_WALL_RAD,
        FEWEST_WALL_BEAMS=blind.FEWEST_WALL_BEAMS,
        WALL_DROPOUTS=blind.MOST_DROPOUTS,
        WALL_STEP_M=blind.STEP_RADII * profile.radius_m + blind.STEP_SIGMAS * profile.range_noise_m,
        WALL_STEP_SPACINGS=blind.STEP_SPACINGS,
    )


def _network(profile: RobotProfile, network: WheeledNetwork) -> Macros:
    moves, layout = network.moves, network.layout
    rules, (linear_m_s, angular_rad_s) = Rules.of(profile, moves, layout), zip(*moves.speeds, strict=True)
    return {
        "MOVE_M_S": _float_list(linear_m_s),
        "MOVE_RAD_S": _float_list(angular_rad_s),
        "INPUTS": layout.width,
        "SECTORS": layout.sectors,
        "WALL_SECTORS": layout.wall_sectors,
        "MOST_NEIGHBOURS": MOST_NEIGHBOURS,
        "PIECE_DROPOUTS": rules.dropouts,
    } | _floats(
        CRUISE_M_S=moves.cruise_m_s,
        TURN_RAD_S=moves.turn_rad / moves.step_s,
        DECISION_S=moves.decision_s,
        PIECE_STEP_M=rules.step_m,
        PIECE_SLANT=rules.slant,
        WIDEST_ROBOT_M=rules.widest_m,
        ROBOT_DEPTH_M=rules.depth_m,
        SLACK_M=rules.slack_m,
        MEMORY_S=rules.memory_s,
        SMOOTHING=layout.smoothing,
        NEAR_M=layout.near_m,
        FAR_M=layout.far_m,
        WALL_M=layout.wall_m,
        FAR_WEIGHT=FAR_WEIGHT,
        LARGEST_INPUT=LARGEST_INPUT,
    )


def _lidar() -> Macros:
    return {
        "FAINT_INTENSITY": ld06.LD06.faint_intensity,
        "BRIGHT_INTENSITY": ld06.LD06.bright_intensity,
        "WITNESSES_OF_DIM": ld06.WITNESSES_OF_DIM,
        "WITNESSES_OF_FAINT": ld06.WITNESSES_OF_FAINT,
        "LONGEST_PATCH": sunlight.LONGEST_PATCH,
        "SAME_SURFACE_MM": sunlight.SAME_SURFACE_MM,
        **_floats(SAME_SURFACE_SHARE=sunlight.SAME_SURFACE_SHARE),
        "LD06_CRC_TABLE": listed(ld06.CRC_TABLE),
    }
