"""The subcommands that make and ship networks. Each is `main` in the module of its name."""

COMMANDS = {
    "dataset": "Record the search's decisions, to train on.",
    "train": "Train a network that imitates the search.",
    "annotate": "Add the metadata to a network that another tool exported.",
    "evaluate": "Fly a network beside the search.",
    "deploy": "Turn a network into C, or into firmware.",
}
