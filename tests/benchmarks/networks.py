"""Wheeled flocks of the shipped networks, measured as those of the search are."""

import tempfile

from foreflock.cli.console import print_table
from tests.benchmarks.floors import FLOORS, HEADER, row
from tests.firmware.c_autopilot import library_of
from tests.floors import CASES, RINGS

ROVERS, POSTS = CASES["10 rovers, 6.4 × 4.4 m"], CASES["With three posts"]


def trials(library):
    yield "10 rovers, 6.4 × 4.4 m", ROVERS, "onnx"
    yield "The same, exported C", ROVERS, library
    yield "With three posts", POSTS, "onnx"
    yield "With three posts, exported C", POSTS, library
    for name in ("6 turtlebot3, 6 × 4 m", "8 pucks, 3.2 × 2 m"):
        yield name, CASES[name], "onnx"
    for beams, profile in RINGS.items():
        yield f"A ring of {beams}", ROVERS._replace(profile=profile), "onnx"


def main():
    with tempfile.TemporaryDirectory() as folder:
        library = library_of(ROVERS.profile, folder)
        print_table(HEADER, [row(*trial, floor) for trial in trials(library) for floor in FLOORS])
