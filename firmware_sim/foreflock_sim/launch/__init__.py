"""Starts a whole run, and keeps its processes in order."""
