import json
import os
import subprocess
import timeit
from statistics import median

from tests.support import FOREFLOCK


def foreflock(line, processor=None):
    environment = os.environ | ({"NUMBA_CPU_NAME": processor, "NUMBA_CPU_FEATURES": ""} if processor else {})
    command = [*FOREFLOCK, *line.split(), "--json"]
    return json.loads(subprocess.run(command, capture_output=True, text=True, check=True, env=environment).stdout)


def seconds(work, number, repeat=7):
    """Of one call, in the best of some rounds."""
    return min(timeit.repeat(work, number=number, repeat=repeat)) / number


def ratio(ours, other):
    """The median of those of each round."""
    return median(a / b for a, b in zip(ours, other, strict=True))
