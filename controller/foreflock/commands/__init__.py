"""The controller's subcommands. Each is `main` in the module of its name."""

COMMANDS = {
    "controller": "Run controllers for an arena.",
}
