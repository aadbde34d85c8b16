import shutil
from pathlib import Path

import numpy as np
import pytest
import torch

from foreflock import InputError, score_moves, sense
from foreflock.network.onnx_file import load_network
from foreflock_models.dataset import Dataset
from foreflock_models.training.recipes import RECIPES, Course, weight_count
from foreflock_models.training.syllabus import PaperSyllabus
from foreflock_models.training.trainer import Trainer, read_checkpoint
from tests.models.interruptions import train_with_interruptions
from tests.support import DATA, states

TINY_DATA = {"runs": 2, "steps": 30, "agents": 8, "tau": 2, "sensors": 12}
TINY_COURSE = Course(epochs=1, rounds=2, round_updates=1, validation_seeds=1, validation_steps=20)


def test_a_dataset_holds_the_searchs_retinas_moves_and_scores():
    dataset = Dataset.create(Path("data"), TINY_DATA)
    dataset.fill(1)
    retinas, moves, scores = list(dataset.runs())[1]
    scenario = dataset.plan.scenario_of_run(1)
    flown = states(scenario.replace(steps=30))
    for step, robot in [(0, 0), (17, 3), (29, 7)]:
        assert np.array_equal(retinas[step, robot], sense(flown[step], robot, dataset.plan))
        assert np.array_equal(scores[step, robot], score_moves(flown[step], robot, dataset.plan))
        assert scenario.speeds[moves[step, robot]] == flown[step + 1, robot, 3]
    assert np.load(dataset.shard_path(0))["retinas"].shape == (2, 30, 8, 2)


def test_a_dataset_resumes_without_redoing_a_shard_on_any_number_of_workers(cli):
    line = "dataset data --runs 25 --steps 4 --agents 5"
    assert cli.json(f"{line} --workers 2")["recorded_now"] == 3
    whole = np.load("data/shard-00001.npz")["scores"]
    Path("data/shard-00001.npz").unlink()
    assert cli.json("dataset data --workers 1")["recorded_now"] == 1
    assert np.array_equal(np.load("data/shard-00001.npz")["scores"], whole)
    assert "was begun with sensors = 40, not 16" in cli.refuses(f"{line} --sensors 16")


def test_one_command_trains_for_other_sensors_and_moves_and_the_model_flies(cli):
    data = "--runs 2 --steps 20 --agents 6 --tau 2 --sensors 12 --v0 5"
    course = "--epochs 1 --rounds 1 --round-updates 1 --validation-seeds 1 --validation-steps 10"
    trained = cli.json(f"train mine {data} {course}")
    assert [lesson["stage"] for lesson in trained["lessons"]] == ["imitation", "imitation", "fine-tuning"]
    assert trained["chosen"] == max(trained["lessons"], key=PaperSyllabus.merit)
    result = cli.json("evaluate mine --seeds 2 --steps 10 --agents 6 --tau 2 --workers 1")
    assert 0 < result["agreement"] < 1
    assert result["regret"] > 0
    assert result["model"]["order"] != result["search"]["order"]


@pytest.fixture
def dataset():
    torch.set_num_threads(1)
    made = Dataset.create(Path("data"), TINY_DATA)
    made.fill(1)
    for folder in ("one", "other"):
        Path(folder).mkdir()
    return made


def test_interrupted_training_resumes_to_the_same_weights_which_onnxruntime_reproduces(dataset, monkeypatch):
    monkeypatch.setattr("foreflock_models.training.ppo._CRITIC_ONLY_UPDATES", 0)
    whole = Trainer(Path("one"), PaperSyllabus(dataset, TINY_COURSE))
    whole.train()
    train_with_interruptions(lambda: Trainer(Path("other"), PaperSyllabus(dataset, TINY_COURSE)), monkeypatch, times=4)
    Trainer(Path("other"), PaperSyllabus(dataset, TINY_COURSE)).train()
    last = [read_checkpoint(Path(folder, "checkpoint.pt"))["weights"] for folder in ("one", "other")]
    assert all(torch.equal(last[0][name], last[1][name]) for name in last[0])
    assert Path("one/model.onnx").read_bytes() == Path("other/model.onnx").read_bytes()

    inputs = np.random.default_rng(0).integers(0, 2, (500, whole.network[0].in_features)).astype(np.float32)
    expected = whole.network(torch.from_numpy(inputs)).detach().numpy()
    assert np.abs(load_network("one/model.onnx").scores(inputs) - expected).max() < 1e-4
    with pytest.raises(InputError, match="was begun with epochs = 1, not 2"):
        Trainer(Path("one"), PaperSyllabus(dataset, TINY_COURSE.replace(epochs=2)))


def test_imitation_learns_the_demonstrated_moves(dataset):
    from foreflock.network.inputs import recalled_inputs

    trainer = Trainer(Path("one"), PaperSyllabus(dataset, TINY_COURSE.replace(epochs=40, rounds=0, validation_steps=1)))
    trainer.train()
    trainer.network.load_state_dict(read_checkpoint(Path("one/checkpoint.pt"))["weights"])
    retinas, moves, _ = next(dataset.runs())
    inputs = torch.from_numpy(recalled_inputs(RECIPES["default"].layout, retinas, moves)).float()
    assert (trainer.network(inputs).argmax(dim=2).numpy() == moves).mean() > 0.5


@pytest.mark.parametrize("sensors", [4, 40, 720])
def test_the_default_recipe_stays_within_its_weights(sensors):
    assert weight_count(RECIPES["default"].sizes(sensors)) <= 100_000


def test_a_version_1_dataset_opens_whole_and_a_damaged_shard_is_named():
    shutil.copytree(DATA / "v1" / "dataset", "data")
    fresh = Dataset.create(Path("fresh"), Dataset(Path("data")).plan.model_dump())
    fresh.fill(1)
    for stored, recorded in zip(Dataset(Path("data")).runs(), fresh.runs(), strict=True):
        assert all(map(np.array_equal, stored, recorded))
    Path("data/shard-00000.npz").write_bytes(b"PK\3\4 cut")
    with pytest.raises(InputError, match=r"shard-00000\.npz is missing or damaged"):
        list(Dataset(Path("data")).runs())


def test_a_version_1_checkpoint_resumes():
    shutil.copy(DATA / "v1" / "checkpoint.pt", ".")
    course = Course(recipe="memoryless", epochs=1, validation_seeds=1, validation_steps=2)
    assert len(Trainer(Path(), PaperSyllabus(Dataset(DATA / "v1" / "dataset"), course)).train()["lessons"]) == 2
    assert load_network("model.onnx").build.sensors == 4
