import os
import re
import subprocess
import sys
import zipfile
from pathlib import Path

import numpy as np
import onnx
import pytest

from foreflock import InputError
from foreflock.model.moves import FAST, LEFT, SLOW, STOP, STRAIGHT
from foreflock.network.inputs import History
from foreflock.network.onnx_file import load_network
from foreflock.network.shipped import shipped_models
from foreflock_sim import Recording, Scenario, run
from tests.models.networks import LAYOUT, random_model, saved
from tests.support import DATA, ROOT, await_step, operator, states


def one_hot(*moves):
    return np.eye(5)[list(moves)].ravel().tolist()


def test_the_first_reading_and_missed_ones_are_filled_in_as_the_same_view_after_a_straight_move():
    history, a, b, c = History(LAYOUT, 4), [1, 0, 0, 0], [0, 1, 0, 0], [0, 0, 1, 1]
    history.add(7, np.array(a), STOP)
    assert history.inputs[0].tolist() == [*a, *a, *one_hot(STRAIGHT, STRAIGHT, STRAIGHT), 0]
    history.add(8, np.array(b), SLOW)
    assert history.inputs[0].tolist() == [*b, *a, *one_hot(SLOW, STRAIGHT, STRAIGHT), -1]
    history.add(10, np.array(c), FAST)
    assert history.inputs[0].tolist() == [*c, *c, *one_hot(FAST, STRAIGHT, SLOW), 1]


def test_the_mirrored_input_is_what_a_mirrored_robot_has():
    history, mirrored = History(LAYOUT, 4), History(LAYOUT, 4)
    for step, (retina, move, opposite) in enumerate([([1, 1, 0, 0], LEFT, 4), ([0, 1, 0, 1], SLOW, SLOW)]):
        history.add(step, np.array(retina), move)
        mirrored.add(step, np.array(retina[::-1]), opposite)
    assert np.array_equal(history.inputs[:, LAYOUT.mirror(4)], mirrored.inputs)


@pytest.mark.parametrize("name", shipped_models())
def test_a_shipped_model_stands_alone_and_has_a_card(name):
    path = shipped_models()[name]
    model = onnx.load(path)
    onnx.checker.check_model(model, full_check=True)
    assert model.graph.input[0].type.tensor_type.shape.dim[0].dim_param == "batch"
    assert sum(np.prod(tensor.dims) for tensor in model.graph.initializer) <= 100_000
    assert load_network(name).digest in path.with_suffix(".md").read_text()


def test_the_paper_model_has_the_papers_layers():
    weights = [tuple(tensor.dims) for tensor in onnx.load(shipped_models()["paper"]).graph.initializer[::2]]
    assert weights == [(200, 81), (100, 200), (50, 100), (25, 50), (5, 25)]


def test_the_default_model_flocks():
    result = run(Scenario(policy="onnx", seed=1))
    assert result["order"] >= 0.97
    assert result["largest_group"] >= 0.97
    assert result["overlap"] <= 0.01
    assert result["mean_depth"] is None


def test_a_robot_with_an_empty_retina_keeps_moving():
    assert states(Scenario(policy="onnx", agents=1, steps=30))[:, 0, 3].min() >= 8


def test_processes_fly_the_in_process_trajectory_in_a_mixed_arena_and_replay(cli):
    groups = '[[robots]]\ncount = 2\npolicy = "fsm"\n[[robots]]\ncount = 2\nmodel = "paper"\n'
    Path("mixed.toml").write_text(f'agents = 12\nsteps = 60\npolicy = "onnx"\n{groups}')
    cli("run mixed.toml --headless --record run.mcap")
    frames = list(Recording("run.mcap"))
    assert np.array_equal([frame.state for frame in frames], states(Scenario.load("mixed.toml"), threads=2))
    assert frames[0].orders.depths.tolist() == [4, 4] + [0] * 10
    assert cli.json("replay run.mcap")["decisions"] == 720


def test_an_idle_network_controller_loads_no_numba_and_has_no_thread_that_spins(cli):
    running = cli.start("run --headless --policy onnx --agents 2 --steps 100000000")
    address = running.address()
    await_step(address, 5)
    controller = running.controllers()[0]
    libraries = " ".join(mapping.path for mapping in controller.memory_maps())
    assert "onnxruntime" in libraries
    assert not [name for name in ("numba", "llvmlite", "pygame", "torch") if name in libraries]
    assert controller.num_threads() == 1
    assert controller.parent().num_threads() == 1
    with operator(address) as ask:
        ask("pause")
        before = sum(controller.cpu_times()[:2])
        cli("--help")  # Anything that spins would use about as much processor time as this does.
        cli("run --help")
    assert sum(controller.cpu_times()[:2]) - before < 0.1


def test_the_ten_lines_in_the_docs_run_a_model():
    lines = re.search(r"```python\n(.*?)```", (ROOT / "docs/network.md").read_text(), re.DOTALL)[1]
    assert len(lines.splitlines()) <= 10
    Path("default.onnx").write_bytes(shipped_models()["default"].read_bytes())
    environment = os.environ | {"ORT_DISABLE_TELEMETRY": "1"}
    printed = subprocess.run([sys.executable, "-c", lines], capture_output=True, text=True, env=environment).stdout
    network = load_network("default")
    history = History(network.layout, 40)
    history.add(0, np.isin(np.arange(40), [2, 3, 4]), STOP)
    assert printed.strip() == ("straight", "slow", "fast", "left", "right")[network.scores(history.inputs).argmax()]


@pytest.mark.parametrize(
    ("flags", "model_has", "robot_has"),
    [
        ("--sensors 24", "40 sensors", "24 sensors"),
        ("--v0 6", "v0=10", "v0=6"),
        ("--in-process --dv 1", "dv=2", "dv=1"),
    ],
)
def test_a_model_for_another_robot_is_refused_with_both_values(cli, flags, model_has, robot_has):
    assert re.search(
        f"made for .*{model_has}.* robot has .*{robot_has}", cli.refuses(f"run --headless --policy onnx {flags}")
    )


@pytest.mark.parametrize(
    ("metadata", "cause"),
    [
        ({"foreflock_format": None}, "not a Foreflock policy"),
        ({"foreflock_format": "2"}, "is a network for wheels; add its profile"),
        ({"foreflock_format": "3"}, "format version '3', and this Foreflock reads 1"),
        ({"sensors": "41"}, r"takes \[\['batch', 96\]\], but its metadata describes .* 98"),
        ({"sensors": "many"}, "sensors = 'many'"),
        ({"moves": "up,down"}, "has the moves 'up,down', but the robot has 'straight"),
        ({"input_layout": "{"}, "corrupt"),
        ({"input_layout": "[" * 100_000}, "corrupt"),
    ],
)
def test_a_model_with_wrong_metadata_is_refused(metadata, cause):
    with pytest.raises(InputError, match=cause):
        load_network(saved(random_model(), **metadata))


def test_a_corrupt_or_missing_model_is_refused(cli):
    Path("cut.onnx").write_bytes(shipped_models()["paper"].read_bytes()[:5000])
    assert "cut.onnx is corrupt" in cli.refuses("run --headless --model cut.onnx")
    assert "neither a file nor a shipped model (default, paper" in cli.refuses("controller --model best")
    poisoned = random_model()
    poisoned.graph.initializer[3].raw_data = np.full(5, np.nan, np.float32).tobytes()
    with pytest.raises(InputError, match="not finite"):
        load_network(saved(poisoned))
    zipfile.ZipFile("weights.pt", "w").close()
    assert "is not an ONNX model" in cli.refuses("deploy weights.pt")


def test_replay_refuses_a_model_that_has_changed_since_the_recording(cli):
    run(Scenario(model=saved(random_model()), agents=2, steps=2), record="run.mcap")
    saved(random_model(hidden=(13,)))
    assert "has digest" in cli.refuses("replay run.mcap")


def test_a_version_1_model_gives_the_scores_that_it_always_did():
    network = load_network(str(DATA / "v1" / "model.onnx"))
    assert (network.build.sensors, network.layout) == (8, LAYOUT)
    assert network.scores(np.ones((1, 32), np.float32))[0] == pytest.approx(
        [-9.3225, 1.5317, 15.7701, 6.4034, 6.2235], abs=1e-4
    )
