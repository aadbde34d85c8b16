import math
import re
from pathlib import Path

import numpy as np
import pytest

from foreflock import InputError
from foreflock_sim import Recording, Scenario
from foreflock_sim.scenario.start_file import read_start
from tests.support import states

EXPECTED = [[1.5, -2, 0.25, 10], [30, 4e3, -0.5, 10]]
PLAIN = "x,y,heading\n1.5,-2,0.25\n30,4e3,-0.5\n"


def read(content):
    Path("start.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_start(Path("start.csv"), 10).tolist()


@pytest.mark.parametrize(
    "content",
    [
        PLAIN,
        "1.5,-2,0.25\n30,4000,-.5",
        "1.5, -2, 0.25, 10\r\n30, 4000, -0.5, 10\r\n",
        "Heading;Y;X;SPEED\n0,25;-2;1,5;10\n-0,5;4000;30;10\n",
        "x\ty\theading\r1,5\t−2\t0,25\r30\t4E+03\t-0,5\r",
        "  1,5   -2  0,25\n 30  4000  -0,5\n",
        '"x","y","heading"\n"1,5","-2","0,25"\n"30","4000","-0,5"\n',
        "sep=;\nMy 2 robots;;\n;;\nx;y;heading\n\n1.5;-2;0.25\n;;\n30;4000;-0.5\n\n",
        "Start of run 3\n\n1.5 -2 0.25\n30 4000 -0.5\n",
        "# x y heading\n1.5 -2 0.25\n# the leader\n30 4000 -0.5 # far out\n",
        ",x,y,heading,year\n0,1.5,-2,0.25,a\n1,30,4000,-0.5,b\n",
        ",1.5,-2,0.25,\n,30,4000,-0.5,\n",
        "x y heading (rad)\n1.5 -2 0.25\n30 4000 -0.5\n",
        *(PLAIN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")),
        ("Départ à l'aube\n" + PLAIN).encode("cp1252"),
        ("開始位置\n" + PLAIN).encode("shift_jis"),
    ],
)
def test_a_start_file_is_read_however_it_was_saved(content):
    assert read(content) == EXPECTED


@pytest.mark.parametrize(
    "content",
    [
        "x,1.5,30\ny,-2,4e3\ntheta,0.25,-0.5\n",
        "Poses\nSPEED;10;10\nθ (rad);0,25;-0,5\nY;-2;4000\nX;1,5;30\n",
        ",0,1\nx,1.5,30\ny,-2,4000\nyaw,0.25,-0.5\nbattery,80,75\n",
        "x: 1.5 30\ny: -2 4000\nheading: 0.25 -0.5\n",
        "x,y,theta\n1.5,-2,0.25\n30,4000,-0.5\n",
        "x,y,theta,heading\n1.5,-2,9,0.25\n30,4000,9,-0.5\n",
    ],
)
def test_labels_say_whether_robots_are_in_rows_or_columns(content):
    assert read(content) == EXPECTED


def test_three_rows_that_are_too_long_for_a_robot_each_are_read_as_columns():
    assert read("1.5,2,3,4,5\n6,7,8,9,10\n0,0,0,0,1\n")[::4] == [[1.5, 6, 0, 10], [5, 10, 1, 10]]


@pytest.mark.parametrize("world", ["", "--profile rover"], ids=["paper", "wheels"])
def test_a_file_of_three_by_four_says_how_it_was_read_and_can_be_read_either_way(cli, world):
    Path("start.csv").write_text("1,2,3,4\n0.5,0.6,0.5,0.7\n0.3,0.1,0.2,0\n")
    line = f"run --headless --in-process --steps 0 --init start.csv --record run.mcap --overwrite {world}"
    said = cli(line).stderr
    assert "read as 3 robots, a row each" in said
    assert "begin the rows with x, y and heading, or pass --agents 4" in said
    assert next(iter(Recording("run.mcap"))).state[0, :3].tolist() == pytest.approx([1, 2, 3])
    assert "read as 4 robots, a column each" in cli(f"{line} --agents 4").stderr
    assert next(iter(Recording("run.mcap"))).state[0, :3].tolist() == pytest.approx([1, 0.5, 0.3])


@pytest.mark.parametrize("name", ["heading_deg", "Heading (°)", "heading [degrees]"])
def test_headings_marked_as_degrees_are_converted(name):
    assert read(f"x;y;{name}\n1;2;90\n".encode("cp1252")) == [[1, 2, math.pi / 2, 10]]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "line 1: the file is empty"),
        ("x,y,heading\n", "the file is empty of robots"),
        ("x,y,heading\n1,2,3\n\n4,NaN,6\n", "line 4: y is 'NaN', which is not a number"),
        ("1,2,3\n4,5\n", "line 2: the row is short; it has no value for heading"),
        ("1,2\n4,5,6\n", "line 1: the row is short"),
        ("1,2,3,4\n4,5,6\n", "line 2: the row is short; it has no value for speed"),
        ("1,abc,3\n4,5,6\n", "line 1: y is 'abc'"),
        ("x,y,heading\n#DIV/0!,2,3\n4,5,6\n", "line 2: x is '#DIV/0!'"),
        ("1;2;3\n#N/A;2;3\n", "line 2: x is '#N/A'"),
        ("id,px,py,theta\n0,1,2,3\n", "line 1: neither a row of numbers nor a known header"),
        ("1.5.0;2x;0\n4;5;6\n", "line 1: neither a row of numbers"),
        ("1,,3\n4,5,6\n", "line 1: the row is short; it has no value for y"),
        ("1,2,3\n2e9,5,6\n", "line 2: x is 2e9, beyond the limits of -1e+09 to 1e+09"),
        ("1,2,inf\n", "line 1: heading is inf, beyond"),
        ("1,5,2,5,0,25\n", "line 1: 6 values where 4 are expected; if commas mark decimals"),
        ("x;y;heading\n1,234;2.5;0\n", "line 2: 1,234 and 2.5 use different marks"),
        ("x,y,angle\n1,2,3\n", "line 1: the header has no column named heading"),
        ("x (m),y (m),heading\n1,2,3\n", "line 1: cannot read 'x (m)'; x is in radii"),
        ("x,1,2\ny,3\ntheta,0,0\n", "line 2: y lacks a value"),
        ("x,1,2\ny,3,?\ntheta,0,0\n", "column 3: y is '?'"),
        ("x,1,2\ny,3,4\n", "its rows are labelled, but none of them as heading"),
        ("1,2\n3,4\n5,6\n", "if each column is a robot, begin the rows with x, y and heading, or pass --agents 2"),
        ("1,5,2,5,0,25\n" * 3, "line 1: 6 values where 4 are expected; if commas mark decimals"),
        ("1,2,3,-4\n" * 3, "speed is -4, beyond the limits of 0 to 2e+06 (3 rows of 4 numbers are read as 3 robots"),
        ("1,2,3\n" * 10_001, "line 10001: more robots than the limit of 10,000"),
        (b"PK\3\4\0\0 a spreadsheet", "not a text file"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_a_bad_start_file_is_refused_with_its_line_and_cause(content, message):
    with pytest.raises(InputError, match=f"^start.csv.*{re.escape(message)}"):
        read(content)


def test_the_command_takes_its_swarm_from_a_start_file_or_exits_with_status_2(cli):
    Path("start.csv").write_text(PLAIN)
    assert cli.json("run --headless --in-process --steps 1 --init start.csv")["agents"] == 2
    assert "holds 2 robots, but agents = 3" in cli.refuses("run --headless --init start.csv --agents 3")
    Path("start.csv").write_text("1,2,nan")
    assert cli.refuses("run --init start.csv") == "error: start.csv, line 1: heading is 'nan', which is not a number\n"


def test_flags_override_a_scenario_whose_paths_are_relative_to_it():
    Path("far").mkdir()
    Path("far/start.csv").write_text(PLAIN)
    Path("far/s.toml").write_bytes('tau = 2\r\nsteps = 9\r\ninit = "start.csv"\r\n'.encode("utf-16"))
    scenario = Scenario.load("far/s.toml", {"steps": 0})
    assert scenario.tau == 2
    assert np.array_equal(states(scenario), [EXPECTED])


def test_a_flag_overrides_its_twin_in_metres_and_a_copy_follows_what_was_changed():
    Path("s.toml").write_text("speed_m_s = 1")
    assert Scenario.load("s.toml", {"v0": 3}).v0 == 3
    assert Scenario(rate=10).replace(rate=50).step_s == 0.02
    assert Scenario(rate=10, step_s=2).replace(rate=50).step_s == 2
    assert Scenario(preset="room").replace(model="room").policy == "onnx"


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("agnets = 3", "unknown key 'agnets'; the nearest valid one is 'agents'"),
        ("budget-ms = 3", "the nearest valid one is 'budget_ms'"),
        ("[[robots]]\ncount = 1\ntua = 2", "robots[0]: unknown key 'tua'; the nearest valid one is 'tau'"),
        ("agents = 2\n[[robots]]\nids = [2]", "there is no robot 2"),
        ("[[robots]]\nids = [2]\n[[robots]]\nids = [2]", "robot 2 is in two groups"),
        (
            "[room]\nwidth = 200\nheight = 200\nsteps = 3",
            "'steps' is a key of the whole scenario, so it belongs above [room]",
        ),
        ("tau = true", "tau cannot be true"),
        ("tau = 2.5", "tau = 2.5"),
        ("version = 3", "reads up to version 2, not 3"),
        ("tau = ", "not valid TOML"),
        ("", "the file is empty"),
        (" \n\n", "the file is empty"),
    ],
)
def test_a_bad_scenario_is_refused_with_its_cause(content, message):
    Path("s.toml").write_text(content)
    with pytest.raises(InputError, match=f"^s.toml: .*{re.escape(message)}"):
        Scenario.load("s.toml")
