"""The `foreflock` command, what it prints, and this package's subcommands."""
