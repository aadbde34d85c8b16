"""The controller's subcommands. Each is `main` in the module of its name."""

from foreflock.cli.audiences import LAB

COMMANDS = {
    "controller": (LAB, "Run controllers for an arena, or one for a board."),
    "ros": (LAB, "Drive a robot over ROS 2."),
    "probe": (LAB, "List serial ports, or check what a device sends."),
    "keys": (LAB, "Make keys for a swarm on several machines."),
}
