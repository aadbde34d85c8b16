"""Runs as MCAP files; docs/recording.md gives the format."""

FORMAT_VERSION = 1
METADATA_NAME = "foreflock"
