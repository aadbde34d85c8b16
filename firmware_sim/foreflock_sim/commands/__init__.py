"""The simulator's subcommands. Each is `main` in the module of its name."""

COMMANDS = {
    "run": "Run a swarm: arena, controllers and window.",
    "arena": "Run an arena, for controllers that start separately.",
    "view": "Watch a live arena, or play a recording.",
    "export": "Write a recording as CSV or NPZ.",
    "replay": "Decide again from a recording, and compare.",
}
