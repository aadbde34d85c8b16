"""The subcommands that make and ship networks. Each is `main` in the module of its name."""

from foreflock.cli.audiences import BUILDER, RESEARCHER

COMMANDS = {
    "dataset": (RESEARCHER, "Record the search's decisions, to train on."),
    "train": (BUILDER, "Train a network that imitates the search."),
    "annotate": (RESEARCHER, "Add the metadata to a network that another tool exported."),
    "evaluate": (RESEARCHER, "Fly a network beside the search."),
    "deploy": (BUILDER, "Turn a network into C, or into firmware."),
}
