"""Drives one robot from a loop of your own. Put your lidar, odometry and motors in place of `ToyRobot`.

python examples/3_own_loop.py
"""

import math

import numpy as np

from foreflock import Autopilot, RobotProfile

FLOOR_M = 3.0, 2.0
PROFILE = RobotProfile.load("rover").replace(sweep="instant")


class ToyRobot:
    """Alone in an empty room, with wheels that obey at once."""

    def __init__(self):
        self.time_s, self.x, self.y, self.heading = 0.0, 1.0, 1.0, 0.3

    def scan(self):
        bearings = self.heading + (np.arange(PROFILE.beams) + 0.5) * math.tau / PROFILE.beams
        cos, sin = np.cos(bearings), np.sin(bearings)
        return np.minimum(((cos > 0) * FLOOR_M[0] - self.x) / cos, ((sin > 0) * FLOOR_M[1] - self.y) / sin)

    def drive(self, linear_m_s, angular_rad_s):
        """Real motors must also stop by themselves if no new speeds come within `pilot.expiry_s`."""
        elapsed_s = 1 / PROFILE.scan_hz
        self.time_s += elapsed_s
        self.heading += angular_rad_s * elapsed_s
        self.x += linear_m_s * elapsed_s * math.cos(self.heading)
        self.y += linear_m_s * elapsed_s * math.sin(self.heading)


robot, pilot = ToyRobot(), Autopilot(PROFILE, floor_m=FLOOR_M)
travel_m, nearest_m = 0.0, math.inf
while robot.time_s < 60:
    ranges_m = robot.scan()
    linear_m_s, angular_rad_s = pilot.update(robot.time_s, ranges_m, (robot.x, robot.y, robot.heading))
    robot.drive(linear_m_s, angular_rad_s)
    travel_m += linear_m_s / PROFILE.scan_hz
    nearest_m = min(nearest_m, ranges_m.min() - PROFILE.radius_m)
print(f"travelled {travel_m:.1f} m, and kept {nearest_m:.2f} m from the walls")
