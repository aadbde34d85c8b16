"""The exported autopilot, compiled for this machine, behind the `update` of the Python one."""

import ctypes
import math
import subprocess
from pathlib import Path

import numpy as np

from foreflock_models.deploy.autopilot import deploy_autopilot
from tests.support import need

NO_ODOMETRY = 0, 0, -(2**31)
_STATE_BYTES = 1 << 18


class Pose(ctypes.Structure):
    _fields_ = [(name, ctypes.c_int32) for name in ("x_um", "y_um", "heading_urad")]


class Speeds(ctypes.Structure):
    _fields_ = [(name, ctypes.c_int32) for name in ("linear_um_s", "angular_urad_s")]


def library_of(profile, folder):
    need("cc")
    deploy_autopilot(profile, None, "c", Path(folder))
    subprocess.run("cc -std=c99 -O2 -shared -fPIC ff_*.c -lm -o autopilot.so", shell=True, cwd=folder, check=True)
    return str(Path(folder, "autopilot.so").resolve())


def in_integers(time_s, ranges_m, odometry):
    """As the C takes them. The clock wraps."""
    pose = NO_ODOMETRY
    if odometry is not None:
        pose = [round(1e6 * value) for value in (*odometry[:2], math.remainder(odometry[2], math.tau))]
    return round(time_s * 1e6) % 2**32, np.round(np.asarray(ranges_m) * 1000).astype(np.uint16), pose


class CAutopilot:
    def __init__(self, library):
        self._update = ctypes.CDLL(library).ff_autopilot_update
        self._update.argtypes = ctypes.c_char_p, ctypes.c_uint32, ctypes.c_char_p, Pose
        self._update.restype = Speeds
        self._state = ctypes.create_string_buffer(_STATE_BYTES)

    def update(self, *reading):
        time_us, ranges_mm, pose = in_integers(*reading)
        speeds = self._update(self._state, time_us, ranges_mm.tobytes(), Pose(*pose))
        return speeds.linear_um_s / 1e6, speeds.angular_urad_s / 1e6
