"""Eight robots flock on the Robotarium, from its tracker's poses alone.

pip install robotarium-python-simulator
python examples/7_robotarium.py --seconds 600
"""

import argparse

import numpy as np
from rps.robotarium import Robotarium

from foreflock import Autopilot, RobotProfile

ROBOTS = 8
STEPS_A_DECISION = 3  # The Robotarium steps 30 times a second, and the puck's profile expects 10 readings.
ROUNDING = 0.999  # Keeps a wheel at its very top speed from counting as beyond it.

parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
parser.add_argument("--seconds", type=float, default=60)
parser.add_argument("--seed", type=int, default=0)
arguments = parser.parse_args()

np.random.seed(arguments.seed)  # noqa: NPY002 - The Robotarium draws its start from this.
robotarium = Robotarium(number_of_robots=ROBOTS, show_figure=False, sim_in_real_time=False)
left_m, bottom_m, *floor_m = robotarium.boundaries
profile = RobotProfile.load("puck").replace(wheel_base_m=robotarium.base_length)
pilots = [Autopilot(profile, floor_m=floor_m, seed=robot) for robot in range(ROBOTS)]

orders = []
for step in range(round(arguments.seconds / robotarium.time_step)):
    # The Robotarium has a column for each robot, and its origin in the middle of the floor.
    poses = robotarium.get_poses().T - (left_m, bottom_m, 0)
    if step % STEPS_A_DECISION == 0:
        time_s = step * robotarium.time_step
        speeds = [pilot.update_from_poses(time_s, poses, robot) for robot, pilot in enumerate(pilots)]
        robotarium.set_velocities(np.arange(ROBOTS), ROUNDING * np.array(speeds).T)
    orders.append(abs(np.exp(1j * poses[:, 2]).mean()))
    robotarium.step()

robotarium.call_at_scripts_end()
print(f"order over the last two thirds: {np.mean(orders[len(orders) // 3 :]):.3f}")
