"""With this folder on PYTHONPATH, every Python process obeys two rules of Windows that Linux does not have."""

import errno
import os
from multiprocessing import connection
from pathlib import Path

MOST_HANDLES = 63
_wait = connection.wait


def wait(ends, timeout=None):
    if len(ends) > MOST_HANDLES:
        raise ValueError(f"need at most {MOST_HANDLES} handles, got a sequence of length {len(ends)}")
    return _wait(ends, timeout)


def only_if_closed(rename):
    def checked(source, target, **options):
        held = {os.path.realpath(descriptor) for descriptor in Path("/proc/self/fd").iterdir()}
        if held & {os.path.realpath(source), os.path.realpath(target)}:
            raise PermissionError(errno.EACCES, "The file is being used by another process")
        return rename(source, target, **options)

    return checked


connection.wait = wait
os.replace, os.rename = only_if_closed(os.replace), only_if_closed(os.rename)
