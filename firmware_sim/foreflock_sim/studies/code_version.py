"""Which code a result came from. A release's number is not enough, since a checkout changes between releases."""

import hashlib
from functools import cache
from pathlib import Path

import foreflock
import foreflock_sim

_WITHOUT_EFFECT = {"cli", "drivers", "commands", "devices", "firmware", "hil", "view"}
"""Parts that no in-process run's result depends on."""


@cache
def code_version() -> str:
    digest = hashlib.sha256()
    for package in (foreflock, foreflock_sim):
        root = Path(package.__path__[0])
        for name in sorted(path.relative_to(root).as_posix() for path in root.rglob("*.py")):
            if name.partition("/")[0] not in _WITHOUT_EFFECT:
                digest.update((root / name).read_bytes().replace(b"\r\n", b"\n"))
    return f"{foreflock.__version__}+{digest.hexdigest()[:12]}"
