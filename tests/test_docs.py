import re
import shlex
from importlib.metadata import entry_points
from pathlib import Path

import pytest
import typer

import foreflock
from foreflock.cli.app import _application
from foreflock_sim import Scenario
from foreflock_sim.faults import KINDS
from foreflock_sim.hil.case import Case
from tests.support import ROOT

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md")), *sorted(ROOT.glob("models/*/shipped/*.md"))]
PAGES.append(ROOT / "examples/README.md")


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(), re.DOTALL)


def anchors_of(page):
    headings = re.findall("^#+ (.*)", page.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_a_pages_links_scenarios_and_flags_exist(page):
    assert not re.findall("@[A-Z]+@", page.read_text())
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)", page.read_text()):
        path = page.parent / target if target else page
        assert path.exists(), target
        assert not anchor or anchor in anchors_of(path), f"{target}#{anchor}"
    for block in blocks(page, "toml"):
        if page.name == "tutorial.md":
            break  # Its files name each other, and its own test runs them.
        Path("s.toml").write_text(block)
        assert (Case if "[expect]" in block else Scenario).load("s.toml").agents
    script = "".join(blocks(page, "sh")).replace("\\\n", "")
    for line in re.findall(r"(?:^|& |bin/)foreflock ([^&#\n]+)", script, re.MULTILINE):
        name, *words = shlex.split(line)
        command = typer.main.get_command(_application(name)).commands[name]
        known = {flag for option in command.params for flag in option.opts + option.secondary_opts}
        assert {word for word in words if word.startswith("--")} <= known, line


def test_the_python_example_runs(capsys):
    exec(blocks(ROOT / "docs/python.md", "python")[0], {})
    assert 0.95 < float(capsys.readouterr().out.splitlines()[-1].split()[0]) <= 1


def test_every_command_and_fault_is_in_the_manual():
    manual = "".join(page.read_text() for page in PAGES)
    commands = [
        f"foreflock {name}" for package in entry_points(group="foreflock.commands") for name in package.load().COMMANDS
    ]
    assert [
        name for name in commands + [f"`{kind.model_fields['kind'].default}`" for kind in KINDS] if name not in manual
    ] == []


def test_help_lists_every_command_under_one_kind_of_user(cli):
    groups = cli("--help").stdout.split("\n\n")[4:]
    listed = {group.split(":")[0]: re.findall(r"^  (\w+)", group, re.MULTILINE) for group in groups}
    names = [name for package in entry_points(group="foreflock.commands") for name in package.load().COMMANDS]
    assert sorted(name for group in listed.values() for name in group) == sorted(names)
    assert "ros" in listed["For a lab with ROS or Linux robots"]


def test_every_public_name_of_the_controller_is_documented():
    page = (ROOT / "docs/python.md").read_text()
    assert [name for name in foreflock.__all__ if f"`{name}" not in page or not getattr(foreflock, name)] == []
