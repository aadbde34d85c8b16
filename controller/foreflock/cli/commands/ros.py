import zlib
from contextlib import closing, suppress
from typing import Annotated

import typer

from foreflock.cli.console import status_line
from foreflock.cli.mount import MountDeg, MountM, MountMirrored, mount_of
from foreflock.cli.options import Flags, with_flags
from foreflock.cli.unused_models import warn_of_unused_models
from foreflock.control.autopilot import Autopilot
from foreflock.control.ros.driver import Driver, Senses
from foreflock.control.ros.poses import Poses
from foreflock.control.ros.scans import Scans
from foreflock.errors import InputError
from foreflock.model.params import Brain
from foreflock.transport.ros import STOP_TOPIC, Base, Node, TwistKind


@with_flags(Brain, *Brain.paper_keys, "perception")
def main(
    flags: Flags,
    namespace: Annotated[
        str, typer.Option(help="The robot's, such as tb0. Topics with no leading / are within it.")
    ] = "",
    scan_topic: Annotated[str, typer.Option(metavar="TOPIC", help="Its LaserScan.")] = "scan",
    odom_topic: Annotated[str, typer.Option(metavar="TOPIC", help="Its Odometry, or '' if it has none.")] = "odom",
    cmd_vel_topic: Annotated[str, typer.Option(metavar="TOPIC", help="Where its speeds go.")] = "cmd_vel",
    stop_topic: Annotated[str, typer.Option(metavar="TOPIC", help="A Bool. True stops it, until false.")] = STOP_TOPIC,
    twist: Annotated[TwistKind, typer.Option(help="Send Twist, TwistStamped, or what the subscriber takes.")] = "auto",
    mount_deg: MountDeg = None,
    mount_m: MountM = None,
    mount_mirrored: MountMirrored = False,
    poses: Annotated[
        str | None,
        typer.Option(metavar="PATTERN", help="Use a tracker: PoseStamped topics, with * for each robot's namespace."),
    ] = None,
    own_pose: Annotated[
        str | None, typer.Option(metavar="TOPIC", help="With --poses: this robot's, if its name there differs.")
    ] = None,
    agents: Annotated[
        int | None, typer.Option(min=1, help="With --poses: the robots to wait for, with this one.")
    ] = None,
    corner_m: Annotated[
        tuple[float, float], typer.Option(metavar="X Y", help="With --poses: where the tracker has the floor's corner.")
    ] = (0, 0),
) -> None:
    """Drive one robot over ROS 2, from its lidar and odometry or from a tracker. It stops the robot when it ends.

    Example: foreflock ros --profile turtlebot3 --namespace tb0
    """
    brain = Brain.parse(flags)
    if not (profile := brain.profile):
        raise InputError("a ROS robot needs its profile, as with --profile turtlebot3")
    if profile.is_ring:
        raise InputError("this profile has a ring of rangers, and the ROS node reads a LaserScan or poses")
    if poses and not (brain.floor_m and agents and (own_pose or (namespace and poses.count("*") == 1))):
        raise InputError("--poses needs --floor-m and --agents, and either --own-pose or one * and a --namespace")
    if not poses and (own_pose or agents or corner_m != (0, 0)):
        raise InputError("--own-pose, --agents and --corner-m are for a tracker; name its topics with --poses")
    warn_of_unused_models(flags, [brain])

    def make_pilot() -> Autopilot:
        model = brain.wheeled_model if brain.policy == "onnx" else None
        return Autopilot(profile, brain.policy, brain.floor_m, zlib.crc32(namespace.encode()), model=model)

    with suppress(KeyboardInterrupt), closing(Node("foreflock", namespace)) as node:
        driver = Driver(node, Base(node, cmd_vel_topic, twist), stop_topic)
        senses: Senses
        if poses and agents:
            pattern = "/" + poses.lstrip("/")
            own_topic = own_pose or pattern.replace("*", namespace.strip("/"))
            senses = Poses(node, make_pilot(), pattern, own_topic, agents, corner_m)
        else:
            mount = mount_of(profile, mount_deg, mount_m, mount_mirrored)
            senses = Scans(node, make_pilot, mount, scan_topic, odom_topic)
        with status_line() as show:
            driver.run(senses, show)
