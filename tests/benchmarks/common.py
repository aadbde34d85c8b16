import json
import subprocess

from tests.support import FOREFLOCK


def foreflock(line):
    done = subprocess.run([*FOREFLOCK, *line.split(), "--json"], capture_output=True, text=True, check=True)
    return json.loads(done.stdout)
