"""Runs as MCAP files; docs/recording.md gives the format."""

FORMAT_VERSIONS = ("1", "2")
"""Version 2 adds the fields of wheels. A run in the paper's world is still written as version 1."""
METADATA_NAME = "foreflock"
