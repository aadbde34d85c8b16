import os
import signal

import pytest
from hypothesis import HealthCheck, settings

from foreflock.runtime.ending import END_SIGNALS
from foreflock.runtime.garbage import collect_less_often
from tests.support import Commands

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
collect_less_often()
# A shell's background job and `nohup` ignore some signals, and the commands that tests end would inherit that.
# They do not inherit a handler, even one that does nothing.
signal.signal(signal.SIGINT, signal.default_int_handler)
for number in END_SIGNALS:
    if signal.getsignal(number) == signal.SIG_IGN:
        signal.signal(number, lambda *_: None)
settings.register_profile("seeded", derandomize=True, deadline=None, suppress_health_check=list(HealthCheck))
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def isolated(tmp_path, monkeypatch):
    """Each test has its own folder, sees only its own arenas, and has no display."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("FOREFLOCK_RUNTIME_DIR", str(tmp_path / ".arenas"))
    for name in ("DISPLAY", "WAYLAND_DISPLAY", "SDL_VIDEODRIVER"):
        monkeypatch.delenv(name, raising=False)


@pytest.fixture
def cli():
    commands = Commands()
    yield commands
    commands.kill_all()
