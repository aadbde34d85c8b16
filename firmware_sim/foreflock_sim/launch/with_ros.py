"""An arena's fleet, with the robots that are on ROS 2 beside those on its own sockets."""

from time import monotonic

from foreflock_sim.arena.ros_fleet import RosFleet
from foreflock_sim.arena.server import Server
from foreflock_sim.world.base import World
from foreflock_sim.world.frame import Orders


class WithRos:
    def __init__(self, server: Server, ros: RosFleet, world: World) -> None:
        self._server = server
        self._ros = ros
        self._world = world
        self.events = server.events
        server.on_command = ros.forward
        world.tracker = ros.real_poses

    def collect(self, deadline: float | None) -> Orders:
        self._ros.publish(self._world)
        # ROS has no lockstep, so even the first step has a deadline.
        orders = self._server.collect(deadline or monotonic() + self._world.body.step_s)
        self._ros.add_commands(orders, self._world.step)
        return orders
