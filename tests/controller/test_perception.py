import math

import numpy as np
import pytest
from PIL import Image

from foreflock import Params, sense
from foreflock.model.fence import OPEN_PLANE
from foreflock.model.moves import STRAIGHT
from foreflock.model.state import velocities
from foreflock.perception.belief import Belief
from foreflock.perception.surroundings import Surroundings
from foreflock.protocol.codec import encode
from foreflock.protocol.messages import Observation
from foreflock_sim import Recording, Scenario, run
from foreflock_sim.arena.sockets import ArenaSockets
from foreflock_sim.view.theme import GOLD
from foreflock_sim.world.ring import cast_ring
from tests.support import states
from tests.swarms import FLOCK

CLEAN = Scenario(dropouts=0)


def scan(state, room=OPEN_PLANE, step=0, noise=0.1, scenario=CLEAN, robot=0):
    ranges = cast_ring(
        scenario.ring_settings, np.array(state, float), np.array(room, float), (scenario.seed, step, robot), noise
    )
    return Observation(step, np.zeros(40, bool), STRAIGHT, ranges=ranges)


def test_the_ring_has_occlusion_a_range_noise_and_dropouts():
    beams = np.exp(1j * (np.arange(450) + 0.5) * math.tau / 450)
    ranges = scan([[5, 5, math.pi / 2, 0], [-5, 5, 0, 0], [-25, 5, 0, 0], [5, 207, 0, 0]], noise=0).ranges
    assert np.abs((ranges * beams)[ranges > 0] - 10j) == pytest.approx(1, abs=1e-4)
    assert (ranges > 0).sum() == round(2 * math.asin(0.1) / math.tau * 450) + 1
    walled = [[50, 50, 0.3, 0]], [[100, 100, 0]]
    noisy, exact = scan(*walled, scenario=Scenario(dropouts=0.2)).ranges, scan(*walled, noise=0).ranges
    assert (noisy == 0).mean() == pytest.approx(0.2, abs=0.05)
    assert (noisy - exact)[noisy > 0].std() == pytest.approx(0.1, rel=0.15)
    assert (exact.min(), exact.max()) == pytest.approx((50, 50 * math.sqrt(2)), rel=0.01)


def test_a_track_learns_its_heading_and_lives_on_while_hidden():
    belief, state = Belief(Params(), 0.1), np.array([[0, 0, 0, 10], [12, 15, 0.12, 10]], float)
    for step in range(12):
        believed, _, _ = belief.observe(scan(state if step < 4 else state[:1], step=step))
        if 1 <= step <= 5:
            assert believed[1, :2] == pytest.approx(state[1, :2], abs=0.4 if step < 4 else 2)
            assert believed[1, 2] == pytest.approx(0.12, abs=0.04 if step < 4 else 0.08)
        state[:, :2] += velocities(state[:, 2], 10)
    assert len(believed) == 1


def test_walls_and_furniture_are_not_taken_for_robots():
    room = [[160, 110, 0], [60, 80, 6], [95, 30, 3], [75, 45, 1], [62, 40, 0.15]]
    belief, state = Belief(Params(v0=4, dtheta_deg=20, tau=5), 0.1), np.array([[50, 55, 0, 4], [44, 55, 0, 4]], float)
    odometry = np.zeros(3)
    for step in range(12):
        _, seen_room, others = belief.observe(scan(state, room, step)._replace(odometry=odometry.copy()))
        state[:, 0] += 4
        odometry[0] += 4
        assert step < 4 or others[:, :2] == pytest.approx(np.array([[-6, 0]]), abs=0.4)
    assert np.hypot(*(seen_room[1:, :2] - (25, -10)).T).min() < 1.5  # The one of a robot's size, since it never moves.


def test_one_scan_gives_the_networks_retina_without_the_walls():
    state, build, wrong = FLOCK - [*FLOCK[:, :2].min(axis=0) - 30, 0, 0], Params(half_angle="asin"), 0
    for robot in range(50):
        around = Surroundings(build, 0.1, 1)
        around.observe(scan(state, [[160, 160, 0]], robot=robot))
        wrong += (around.retina(40) != sense(state, robot, build)).sum()
    assert wrong / 2000 < 0.06


def test_fifty_robots_flock_from_their_rings_alone():
    result = run(Scenario(perception="ring", steps=400))
    assert result["order"] >= 0.97
    assert result["largest_group"] >= 0.95
    assert result["overlap"] <= 0.002


def test_no_ground_truth_crosses_the_link_of_a_ring_robot(monkeypatch):
    sent, send = [], ArenaSockets.send
    monkeypatch.setattr(
        ArenaSockets, "send", lambda self, peer, message: sent.append(message) or send(self, peer, message)
    )
    scenario = Scenario(preset="room", perception="ring", agents=4, steps=15)
    flown = states(scenario, in_process=False, record="run.mcap")
    observations = [message for message in sent if isinstance(message, Observation)]
    assert len(observations) >= 60
    assert all(each.truth is None and each.pose is None and each.room is None for each in observations)
    assert all(not each.odometry.any() for each in observations if each.step == 0)
    on_the_wire = b"".join(map(encode, sent))
    assert not [number for number in flown[..., :3].ravel() if number.tobytes() in on_the_wire]
    assert np.array_equal(flown, states(scenario))
    assert len(list(Recording("run.mcap"))[-2].orders.beliefs[0]) >= 1


def test_a_ring_run_replays_and_its_picture_shows_the_belief(cli):
    run(Scenario(preset="room", perception="ring", steps=20), record="run.mcap")
    assert cli.json("replay run.mcap")["decisions"] == 200
    cli("view run.mcap --start 19 --robot 0 --save belief.png")
    below_the_panel = np.array(Image.open("belief.png"))[415:445, 1030:]
    assert (below_the_panel == GOLD).all(axis=2).any()
