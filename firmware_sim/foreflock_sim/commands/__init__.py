"""The simulator's subcommands. Each is `main` in the module of its name."""

from foreflock.cli.audiences import BUILDER, EVERYONE, LAB, RESEARCHER

COMMANDS = {
    "run": (EVERYONE, "Run a swarm: arena, controllers and window."),
    "arena": (LAB, "Run an arena, for controllers that start separately."),
    "view": (EVERYONE, "Watch a live arena, or play a recording."),
    "stop": (EVERYONE, "Stop every robot at once, or release them."),
    "bridge": (BUILDER, "Join a device on a serial port to an arena."),
    "board": (BUILDER, "Simulate a sensor-and-motor board on a serial port."),
    "hil": (EVERYONE, "Test whether a controller or a board is fit to join the swarm."),
    "export": (RESEARCHER, "Write a recording as CSV, NPZ or a ROS 2 bag."),
    "replay": (RESEARCHER, "Decide again from a recording, and compare."),
    "report": (RESEARCHER, "Write an HTML page about a recording."),
    "sweep": (RESEARCHER, "Run a grid of settings and seeds."),
    "reproduce": (RESEARCHER, "Reproduce the results of the paper."),
}
