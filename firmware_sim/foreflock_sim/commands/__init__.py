"""The simulator's subcommands. Each is `main` in the module of its name."""

COMMANDS = {
    "run": "Run a swarm: arena, controllers and window.",
    "arena": "Run an arena, for controllers that start separately.",
    "view": "Watch a live arena, or play a recording.",
    "stop": "Stop every robot at once, or release them.",
    "bridge": "Join a device on a serial port to an arena.",
    "board": "Simulate a sensor-and-motor board on a serial port.",
    "hil": "Test whether a controller or a board is fit to join the swarm.",
    "export": "Write a recording as CSV, NPZ or a ROS 2 bag.",
    "replay": "Decide again from a recording, and compare.",
    "report": "Write an HTML page about a recording.",
    "sweep": "Run a grid of settings and seeds.",
    "reproduce": "Reproduce the results of the paper.",
}
