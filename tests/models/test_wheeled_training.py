import shutil
from pathlib import Path

import numpy as np
import pytest
import torch

from foreflock import Autopilot, InputError
from foreflock.model.moves import LEFT, RIGHT
from foreflock.network.wheeled_file import VARIED, network_for
from foreflock.perception.dropouts import Dropouts
from foreflock_models.training.perceptron import perceptron
from foreflock_models.training.recipes import WheeledCourse
from foreflock_models.training.trainer import Trainer, read_checkpoint
from foreflock_models.training.wheels import quick_guard, quick_input, quick_network
from foreflock_models.training.wheels.floors import training_floor
from foreflock_models.training.wheels.syllabus import WheeledSyllabus
from foreflock_models.training.wheels.teacher import Teacher, outline_of
from foreflock_sim.scenario.room import Room
from tests.floors import RINGS, ROVER, Case, readings_of
from tests.models.interruptions import train_with_interruptions
from tests.support import DATA

TINY = WheeledCourse(
    profile=ROVER, epochs=2, runs=1, steps=5, rounds=2, round_updates=1, validation_seeds=1, validation_steps=5
)


@pytest.mark.parametrize("profile", [ROVER, RINGS[24]], ids=["lidar", "ring"])
def test_the_compiled_copies_see_and_brake_as_the_autopilot_does(profile):
    network, misses_m_s, off = network_for(profile), [], []
    scenario = Case(profile, 8, (2.4, 1.8), posts=((1, 1, 0.1),)).scenario(10, 0)
    for readings in readings_of(scenario, [Autopilot(profile, "onnx") for _ in range(8)]):
        pilot, dropouts = Autopilot(profile, "onnx"), Dropouts(profile.beams)
        eyes, guard = quick_input.make_eyes(profile, network.moves, network.layout), quick_guard.make_guard(profile)
        values, motion = np.zeros(network.layout.width, np.float32), pilot._motion
        for time_s, ranges_m, odometry in readings:
            due_s = pilot._decide_at_s
            linear_m_s, _ = pilot.update(time_s, ranges_m, odometry)
            ranges_m = dropouts.filled(ranges_m) if profile.is_ring else ranges_m
            speeds = motion.linear_m_s, motion.angular_rad_s
            misses_m_s.append(abs(quick_guard.limit(guard, ranges_m, speeds, pilot.wanted_speeds)[0] - linear_m_s))
            if pilot._decide_at_s != due_s:
                own = quick_input.Moment(time_s, motion.x, motion.y, motion.heading, *speeds)
                quick_input.look(eyes, ranges_m, own, values)
                off.append(np.abs(values - pilot.planner.input.values[0]).max())
    assert len(off) > 300
    assert max(off) < 1e-3
    assert np.median(misses_m_s) < 0.001
    assert np.percentile(misses_m_s, 90) < 0.1 * network.moves.cruise_m_s  # The copy has no model of the wheels.


def test_the_compiled_network_picks_the_best_move_or_draws_by_its_softmax():
    torch.manual_seed(0)
    network, inputs = perceptron([7, 20, 10, 5]), 5 * torch.randn(30, 7)
    weights, scores = quick_network.copy_weights(network), network(inputs).detach()
    assert [quick_network.choose(weights, row, quick_network.BEST) for row in inputs.numpy()] == scores.argmax(
        1
    ).tolist()
    drawn = [quick_network.choose(weights, inputs[0].numpy(), chance) for chance in np.linspace(0, 1, 1000, False)]
    assert np.bincount(drawn) / 1000 == pytest.approx(scores[0].softmax(0), abs=0.002)


@pytest.mark.parametrize(("heading", "move"), [(0.6, LEFT), (-0.6, RIGHT)])
def test_the_teacher_turns_away_from_a_wall(heading, move):
    outline = outline_of(Room(width=6, height=6), ROVER.radius_m)
    assert Teacher(ROVER).decide(np.array([[5.5, 3, heading]]), np.array([0.3]), 0, outline) == move


def test_training_floors_vary_the_swarm_the_room_and_the_robot():
    random = np.random.default_rng(0)
    floors = [training_floor(ROVER, random) for _ in range(200)]
    assert (min(floor.agents for floor in floors), max(floor.agents for floor in floors)) == (3, 30)
    for part in (lambda floor: floor.room.obstacles, lambda floor: floor.room.walls, lambda floor: floor.faults):
        assert {bool(part(floor)) for floor in floors} == {True, False}
    for key, shares in VARIED.items():
        drawn = [getattr(floor.profile, key) / getattr(ROVER, key) for floor in floors]
        assert (min(drawn), max(drawn)) == pytest.approx(shares, abs=0.05)


def test_one_command_trains_for_a_new_profile_and_the_model_drives_and_deploys(cli):
    Path("mine.toml").write_text('base = "puck"\nbeams = 12\nbeam_deg = 30')
    assert "foreflock train my-network --profile mine.toml" in cli.refuses("run --profile mine.toml --headless")
    course = "--epochs 1 --runs 2 --steps 10 --rounds 1 --round-updates 1 --validation-seeds 1 --validation-steps 10"
    trained = cli.json(f"train my-network --profile mine.toml {course}")
    assert [lesson["stage"] for lesson in trained["lessons"]] == ["imitation", "fine-tuning"]
    result = cli.json("evaluate my-network --profile mine.toml --seeds 1 --seconds 3 --workers 1")
    assert result["model"]["pace"] > 0 == result["model"]["contacts"]
    assert cli.json("deploy my-network --profile mine.toml")["flash_bytes"] > 20_000
    assert "is for the paper's world" in cli.refuses("train other --profile rover --sensors 20")


def test_interrupted_training_resumes_to_the_same_model(monkeypatch):
    torch.set_num_threads(1)
    monkeypatch.setattr("foreflock_models.training.ppo._CRITIC_ONLY_UPDATES", 0)
    for folder in ("one", "other"):
        Path(folder).mkdir()
    Trainer(Path("one"), WheeledSyllabus(TINY)).train()
    train_with_interruptions(lambda: Trainer(Path("other"), WheeledSyllabus(TINY)), monkeypatch, times=4)
    last = [read_checkpoint(Path(folder, "checkpoint.pt"))["weights"] for folder in ("one", "other")]
    assert all(torch.equal(last[0][name], last[1][name]) for name in last[0])
    with pytest.raises(InputError, match="was begun with epochs = 2, not 3"):
        Trainer(Path("one"), WheeledSyllabus(TINY.replace(epochs=3)))


def test_a_version_2_checkpoint_resumes_and_one_of_the_other_world_is_refused(monkeypatch):
    monkeypatch.setattr("foreflock_models.training.wheels.syllabus._HIDDEN", (2,))  # It keeps the file small.
    shutil.copy(DATA / "v2" / "checkpoint.pt", ".")
    assert len(Trainer(Path(), WheeledSyllabus(TINY)).train()["lessons"]) == 4
    shutil.copy(DATA / "v1" / "checkpoint.pt", ".")
    with pytest.raises(InputError, match="was begun for the paper's world"):
        Trainer(Path(), WheeledSyllabus(TINY))
