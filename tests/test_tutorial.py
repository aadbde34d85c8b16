import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support import ROOT, need

BLOCK = re.compile(r"(<!-- needs a robot -->\n)?```(sh|toml)\n(.*?)```", re.DOTALL)


def lay_out_an_installed_clone():
    """So that `make run` finds nothing left to install."""
    for name in ("Makefile", "pyproject.toml"):
        shutil.copy(ROOT / name, name)
    Path(".venv").mkdir()
    Path(".venv/bin").symlink_to(Path(sys.executable).parent)
    Path(".venv/installed").touch()


@pytest.mark.crowd
@pytest.mark.skipif(sys.prefix == sys.base_prefix, reason="the tutorial activates a virtual environment")
def test_the_tutorials_commands_do_what_it_says():
    need("make")
    lay_out_an_installed_clone()
    script = ""
    for needs_a_robot, language, text in BLOCK.findall((ROOT / "docs/tutorial.md").read_text()):
        if language == "toml":
            Path(text.split()[1]).write_text(text)
        elif not needs_a_robot:
            script += text
    environment = {name: value for name, value in os.environ.items() if name not in ("MAKEFLAGS", "ARGS")}
    ran = subprocess.run(["bash", "-ec", script], env=environment, capture_output=True, text=True)
    assert ran.returncode == 0, ran.stderr

    def column(name):
        return [float(value) for value in re.findall(rf"^{name}  +([\d.]+)", ran.stdout, re.MULTILINE)]

    first, looking_far, looking_near, *_ = column("largest group")
    assert min(first, looking_far) > 0.95
    assert looking_near < 0.5
    assert column("contacts") == column("wall contacts") == [0, 0, 0, 0]
    assert "3 passed, 0 failed" in ran.stdout
    for made in ("lab.png", "lab.html", "crowd/plot.png", "verdict/report.html", "rover/library.properties"):
        assert Path(made).stat().st_size
