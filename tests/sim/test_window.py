import os
import re
import subprocess
from pathlib import Path

import numpy as np
import pytest
from PIL import Image, ImageGrab

from foreflock_sim import Scenario, run
from foreflock_sim.view import theme
from foreflock_sim.view.capture import capture
from tests.support import await_step, need, operator, step_at_rest, until


@pytest.fixture
def screen(monkeypatch):
    need("Xvfb", "xdotool")
    announcement, announce = os.pipe()
    command = ["Xvfb", "-displayfd", str(announce), "-screen", "0", "1280x760x24", "-nolisten", "tcp", "-noreset"]
    with subprocess.Popen(command, pass_fds=[announce]) as server, os.fdopen(announcement) as number:
        os.close(announce)
        monkeypatch.setenv("DISPLAY", f":{number.readline().strip()}")
        yield
        server.terminate()


def xdotool(*arguments):
    return subprocess.run(["xdotool", *map(str, arguments)], capture_output=True, text=True).stdout.strip()


def await_title(pattern):
    """The window, once it has this title."""

    def titled():
        windows = xdotool("search", "--onlyvisible", "--class", ".").split()
        return [each for each in windows if re.fullmatch(f"Foreflock - {pattern}", xdotool("getwindowname", each))]

    return until(titled, f"the title {pattern}")[0]


def pixels(colour, picture=None):
    """Where the picture, by default the screen, has this colour, as `[n, 2]` of x and y."""
    picture = picture or ImageGrab.grab(xdisplay=os.environ["DISPLAY"])
    return np.argwhere((np.array(picture.convert("RGB")) == colour).all(axis=2))[:, ::-1]


def test_keys_and_clicks_steer_a_live_run(cli, screen):
    running = cli.start("run --agents 1 --json")
    with operator(running.address()) as ask:
        await_title("step [0-9]+")
        xdotool("mousemove", 640, 700, "key", "space")
        await_title("step [0-9]+ - paused")
        step = step_at_rest(ask)
        xdotool("key", "n", "bracketright")
        await_title(f"step {step} - paused")
        assert until(lambda: ask()["pace"] == 30)
        xdotool("key", "e")
        assert until(lambda: ask()["halted"] and len(pixels(theme.RED)) > 10_000, "the emergency stop")
        xdotool("key", "g")
        assert until(lambda: not ask()["halted"])
        assert not len(pixels(theme.GOLD))
        xdotool("mousemove", 640, 380, "click", 1)
        await_title(f"step {step} - paused - robot 0")

        def robot():
            gold = pixels(theme.GOLD)
            return gold[gold[:, 0] < 1000]

        size = len(until(lambda: [found] if len(found := robot()) else None)[0])
        xdotool("click", 4, "click", 4, "click", 4)
        assert until(lambda: len(robot()) > 2 * size, "the zoom")
        xdotool("mousedown", 1, "mousemove", 440, 380, "mouseup", 1)
        assert until(lambda: abs(robot()[:, 0].mean() - 440) < 30, "the pan")
        xdotool("key", "s", "q")
    assert running.json()["steps"] == step + 1
    assert len(pixels(theme.GOLD, Image.open("foreflock-1.png"))) > size


def test_the_clock_does_not_wait_for_a_frozen_window(cli, screen):
    running = cli.start("run --agents 3 --in-process")
    address = running.address()
    window = xdotool("getwindowpid", await_title("step [0-9]+"))
    next(child for child in running.descendants() if child.pid == int(window)).suspend()
    with operator(address) as ask:
        for _ in range(4):
            ask("faster")
    assert await_step(address, 2000) >= 2000


def test_view_plays_a_recording_to_its_end_and_again(cli, screen):
    run(Scenario(agents=5, steps=12), record="run.mcap")
    viewer = cli.start("view run.mcap --start 2")
    await_title("step 12")
    xdotool("mousemove", 640, 700, "key", "space", "r")
    assert await_title("step 2 - paused")
    xdotool("key", "Escape")
    viewer.finish()


def test_view_attaches_to_a_live_arena_and_leaves_it_running(cli, screen):
    address = cli.start("run --headless --agents 2 --rate 20 --steps 100000").address()
    await_step(address, 1)
    viewer = cli.start("view")
    await_title("step [0-9]+")
    xdotool("mousemove", 640, 700, "key", "q")
    viewer.finish()
    cli("view --save live.png")
    assert len(pixels(theme.NIGHT, Image.open("live.png"))) > 500_000


def test_view_saves_a_png_with_a_robots_futures_and_a_gif_with_no_display(cli):
    run(Scenario(steps=60), record="run.mcap")
    cli("view run.mcap --save plain.png")
    cli("view run.mcap --save inspected.png --robot 7")
    cli("view run.mcap --save last.png --robot 7 --start 59")
    assert Path("last.png").read_bytes() == Path("inspected.png").read_bytes()
    cli("view run.mcap --save run.gif --start 50 --steps 6")
    for colour in (theme.GOLD, theme.RED):
        assert len(pixels(colour, Image.open("inspected.png"))) > len(pixels(colour, Image.open("plain.png")))
    assert Image.open("run.gif").n_frames == 6
    assert "the run ends at step 60" in cli.refuses("view run.mcap --save late.png --start 61")
    assert not Path("late.png").exists()
    assert "--save draws to a file" in cli("view run.mcap", status=1).stderr


def test_no_panel_covers_a_rooms_fence(cli):
    run(Scenario(preset="room", steps=3), record="run.mcap")
    cli("view run.mcap --save room.png --robot 0")
    picture = Image.open("room.png")
    columns, lengths = np.unique(pixels(theme.MUTED, picture)[:, 0], return_counts=True)
    sides, panels = columns[lengths > 300], pixels(theme.PANEL, picture)[:, 0]
    assert sides.min() < 640 < sides.max()
    assert not ((sides.min() <= panels) & (panels <= sides.max())).any()


def test_on_wheels_a_click_shows_a_robots_scan_on_the_walls_around_it(cli, screen):
    Path("start.csv").write_text("2, 1.5, 0")
    running = cli.start("run --profile rover --floor-m 4 3 --init start.csv --in-process")
    address = running.address()
    await_title("step [0-9]+")
    await_step(address, 10)
    xdotool("mousemove", 640, 740, "key", "space")
    await_title("step [0-9]+ - paused")

    def click_on_the_robot():
        body = pixels(theme.SKY)
        xdotool("mousemove", *body[body[:, 0] > 260][:1].ravel().tolist() or (0, 0), "click", 1)
        return len(pixels(theme.GOLD)) > 1000

    until(click_on_the_robot, "its scan")
    await_title("step [0-9]+ - paused - robot 0")
    xdotool("key", "q")
    running.finish()


def test_on_wheels_bodies_are_to_scale_a_turning_robots_scan_lies_on_the_walls_and_contacts_are_red():
    scenario = Scenario.parse({"profile": "turtlebot3", "agents": 1, "floor_m": (2, 1.5), "seconds": 6})
    walk = {"kind": "intruder", "careful": False, "radius_m": 0.7, "speed_m_s": 3, "start_s": 6}
    frames = []
    run(scenario.replace(seconds=8, faults=[walk]), on_frame=frames.append)
    turning = max(frames[10:60], key=lambda frame: abs(frame.orders.angular_rad_s[0])).step
    for name, step, selected in [("plain", turning, None), ("scan", turning + 4, 0), ("hit", 79, None)]:
        capture(scenario, frames, Path(f"{name}.png"), start=step, steps=1, selected=selected, overwrite=False)
    plain, scan, hit = (Image.open(f"{name}.png") for name in ("plain", "scan", "hit"))

    def on_the_floor(colour, picture):
        """Between the panels."""
        found = pixels(colour, picture)
        return found[(found[:, 0] > 260) & (found[:, 0] < (1020 if picture is scan else picture.width))]

    px_a_metre = np.ptp(on_the_floor(theme.MUTED, plain)[:, 0]) / 2
    assert np.ptp(on_the_floor(theme.SKY, plain)[:, 0]) / px_a_metre == pytest.approx(0.21, abs=0.015)
    fence = on_the_floor(theme.MUTED, scan)
    px_a_metre = np.ptp(fence[:, 0]) / 2
    gold = on_the_floor(theme.GOLD, scan)
    gaps_m = np.abs([gold - fence.min(axis=0), gold - fence.max(axis=0)]).min(axis=(0, 2)) / px_a_metre
    assert (gaps_m < 0.04).sum() > 800
    assert not ((gaps_m > 0.045) & (gaps_m < 0.07)).any()
    assert not len(pixels(theme.RED, plain))
    assert len(on_the_floor(theme.RED, hit)) > 1000
