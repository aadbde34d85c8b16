"""Which ways of reaching the arena go with which robots."""

from foreflock_sim.scenario.robots import RobotSettings
from foreflock_sim.scenario.room import Room


def check_links(all_settings: list[RobotSettings], room: Room | None) -> None:
    on_microbits = [settings for settings in all_settings if settings.link == "mcu" and not settings.profile]
    if any(room or settings.perception == "ring" for settings in on_microbits):
        raise ValueError("the firmware reads only a retina, so link = mcu goes with neither a room nor ring perception")
    if any(settings.sensor and (settings.link, settings.perception) != ("serial", "ring") for settings in all_settings):
        raise ValueError("a simulated lidar needs link = serial and perception = ring")
    if any(settings.link == "mcu" and settings.policy != "onnx" for settings in all_settings):
        raise ValueError("a microcontroller cannot run the search, or Python; link = mcu needs policy = onnx")
    ports = [settings.port for settings in all_settings if settings.link == "port"]
    if None in ports or len(set(ports)) < len(ports):
        raise ValueError("each robot with link = port needs a [[robots]] group with a port of its own")
    _check_ros(all_settings)


def namespace_of(robot: int, settings: RobotSettings) -> str:
    return (settings.namespace or f"tb{robot}").strip("/")


def _check_ros(all_settings: list[RobotSettings]) -> None:
    for settings in all_settings:
        if (settings.real or settings.link == "ros" or settings.namespace) and not settings.profile:
            raise ValueError("real robots and ROS are for wheels; add a profile, as with --profile turtlebot3")
        if settings.real and settings.link == "ros":
            raise ValueError("a real robot's cmd_vel is the arena's to write, so it cannot have link = ros")
        if settings.pose_topic and not settings.real:
            raise ValueError("pose_topic is for a robot with real = true")
    names = [namespace_of(robot, settings) for robot, settings in enumerate(all_settings)]
    topics = [settings.pose_topic for settings in all_settings if settings.pose_topic]
    if len(set(names)) < len(names) or len(set(topics)) < len(topics):
        raise ValueError("two robots have the same namespace or pose_topic; give each a [[robots]] group of its own")
