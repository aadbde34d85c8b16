"""Measures of a swarm."""
