"""The controller's subcommands. Each is `main` in the module of its name."""

COMMANDS = {
    "controller": "Run controllers for an arena, or one for a board.",
    "ros": "Drive a robot over ROS 2.",
    "probe": "List serial ports, or check what a device sends.",
    "keys": "Make keys for a swarm on several machines.",
}
