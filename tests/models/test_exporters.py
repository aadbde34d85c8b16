import re
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from torch import nn

from foreflock import InputError
from foreflock.model.moves import LEFT, MOVES, RIGHT, SLOW
from foreflock.model.params import Build
from foreflock.network.inputs import recalled_inputs
from foreflock.network.onnx_file import load_network
from foreflock.network.scorer import onnxruntime
from foreflock_models.annotation import annotate
from foreflock_models.deploy import tanh
from foreflock_models.deploy.c_source import model_header, model_source
from foreflock_models.deploy.integer import integer_scores
from foreflock_models.deploy.targets import deploy, integer_model
from foreflock_sim import Scenario, run
from foreflock_sim.firmware import COMPILER, EMULATOR
from tests.firmware.tools import host_program, readings
from tests.models.exports import WIDTH, ActorCritic, QNetwork, classifier, dynamo, perceptron, torchscript
from tests.models.networks import LAYOUT, random_model, saved
from tests.support import ROOT, need

EXPORTED = Path("export/policy.onnx")
ANY_BATCH = {"input_names": ["input"], "dynamic_axes": {"input": {0: "batch"}}}
EXPORTERS = {
    "torch, default exporter": dynamo,
    "torch, older exporter": partial(torchscript, make_module=lambda: perceptron(nn.ReLU())),
    "torch, no batch": partial(torchscript, make_module=lambda: perceptron(nn.Sigmoid()), shape=(WIDTH,)),
    "torch, batch norm": partial(
        torchscript, make_module=lambda: perceptron(nn.BatchNorm1d(32), nn.LeakyReLU(0.2), nn.Dropout())
    ),
    "PPO": partial(torchscript, make_module=ActorCritic),
    "DQN, any batch": partial(torchscript, make_module=QNetwork, **ANY_BATCH),
    "classifier": classifier,
    "classifier of names, scaled": partial(classifier, labels=MOVES, activation="Tanh", scaled=True),
    "classifier of four, no ZipMap": partial(classifier, labels=MOVES[1:], activation="Identity", zipmap=False),
    "classifier of two": partial(classifier, labels=[LEFT, RIGHT], activation="Sigmoid"),
}


def annotated(export, out="flock.onnx"):
    EXPORTED.parent.mkdir(exist_ok=True)
    export(EXPORTED)
    annotate(str(EXPORTED), Build(), LAYOUT, Path(out), overwrite=True)
    return out


def moves_by_onnxruntime(inputs):
    """What the exported file itself answers, with no help from Foreflock."""
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = 1
    session = onnxruntime.InferenceSession(EXPORTED, options)
    source = session.get_inputs()[0]
    shape = [size if isinstance(size, int) else 1 for size in source.shape]
    answers = np.array([session.run(None, {source.name: row.reshape(shape)})[0].ravel() for row in inputs])
    if answers.shape[1] == len(MOVES):
        return answers.argmax(axis=1)
    return np.array([MOVES.index(answer) if isinstance(answer, str) else answer for answer in answers[:, 0]])


@pytest.mark.parametrize("exporter", EXPORTERS)
def test_a_default_export_flies_and_its_c_picks_the_moves_that_onnxruntime_does(tmp_path, exporter):
    model, steps = annotated(EXPORTERS[exporter]), 20
    records, frames = readings(model, steps)
    flown = np.array([frame.moves for frame in frames[:steps]])
    inputs = recalled_inputs(LAYOUT, np.array([frame.retinas for frame in frames[:steps]]), flown)
    inputs = inputs.swapaxes(0, 1).reshape(-1, WIDTH).astype(np.float32)
    expected = moves_by_onnxruntime(inputs)
    assert np.bincount(expected).max() < 0.9 * len(expected)  # So no constant answer would pass.
    assert np.array_equal(flown.T.ravel(), expected)

    layers = integer_model(load_network(model))
    Path("ff_model.h").write_text(model_header(load_network(model), layers))
    Path("ff_model.c").write_text(model_source(layers))
    stream = b"".join(step.to_bytes(4, "little") + robot[step].tobytes() for robot in records for step in range(steps))
    decide = host_program(tmp_path, "decide.c", "ff_policy.c", "ff_model.c")
    output = np.frombuffer(decide(stream), np.int32).reshape(-1, 6)
    assert np.array_equal(output[:, :5], integer_scores(layers, inputs))
    assert (output[:, 5] == expected).mean() >= 0.97


def test_the_documented_command_makes_an_export_fly_in_controller_processes(cli):
    dynamo(Path("policy.onnx"))
    with pytest.raises(InputError, match="add the metadata with `foreflock annotate`"):
        load_network("policy.onnx")
    documented = re.search(r"^foreflock (annotate [^#\n]+)", (ROOT / "docs/network.md").read_text(), re.MULTILINE)[1]
    result = cli.json(documented)
    Path("policy.onnx.data").unlink()
    assert result["digest"] == load_network(result["model"]).digest
    assert cli.json("run --headless --agents 2 --steps 5 --model", result["model"])["missed_deadlines"] == 0


def test_a_tanh_policy_flies_on_an_emulated_microcontroller():
    need(COMPILER, EMULATOR)
    model = annotated(EXPORTERS["PPO"])
    frames = []
    run(Scenario(model=model, link="mcu", agents=3, steps=30, timeout_s=60), in_process=False, on_frame=frames.append)
    del frames[-1]  # No move is made from the last state.
    flown = np.array([frame.moves for frame in frames])
    inputs = recalled_inputs(LAYOUT, np.array([frame.retinas for frame in frames]), flown).reshape(-1, WIDTH)
    assert np.array_equal(flown.ravel(), integer_scores(integer_model(load_network(model)), inputs).argmax(axis=1))


def test_a_classifier_fitted_to_float64_flies_although_onnxruntime_refuses_its_zipmap():
    inputs = np.random.default_rng(0).integers(0, 2, (50, WIDTH)).astype(np.float32)
    single = load_network(annotated(classifier, "single.onnx")).scores(inputs)
    double = load_network(annotated(partial(classifier, dtype=np.float64), "double.onnx"))
    assert double.scores(inputs) == pytest.approx(single, abs=1e-5)
    assert deploy(double, "c", Path("out"))["agreement"] >= 0.97


def test_in_a_room_a_model_that_gives_only_its_choice_is_kept_inside():
    EXPORTED.parent.mkdir()
    classifier(EXPORTED, labels=[SLOW, LEFT])
    scenario = Scenario(preset="room", agents=3, steps=200)
    annotate(str(EXPORTED), Build(**Build.values_in(scenario)), LAYOUT, Path("room.onnx"))
    frames = []
    run(scenario.replace(model="room.onnx"), on_frame=frames.append)
    places = np.array([frame.state[:, :2] for frame in frames])
    assert ((places > 0) & (places < [scenario.room.width, scenario.room.height])).all()


@pytest.mark.parametrize(
    ("export", "cause"),
    [
        (partial(classifier, labels=range(1, 6)), r"labels \[1, 2, 3, 4, 5\]; train it with the moves' numbers"),
        (partial(classifier, labels=["up", "down", "left"]), "or their names"),
        (partial(torchscript, make_module=lambda: ActorCritic(deterministic=False)), "deterministic=True"),
        (partial(torchscript, make_module=lambda: nn.Linear(WIDTH, 2)), r"scores of shape \[2\], not \[5\]"),
        (partial(torchscript, make_module=lambda: nn.Linear(40, 5), shape=(1, 40)), r"takes \[\[1, 40\]\].* 96"),
        (lambda path: path.write_text("ZipMap location"), "is not an ONNX model"),
        (lambda path: path.touch(), "is not an ONNX model"),
    ],
)
def test_an_export_that_cannot_fly_is_refused_with_its_cause_and_nothing_is_written(export, cause):
    with pytest.raises(InputError, match=cause):
        annotated(export)
    assert not Path("flock.onnx").exists()


def test_annotating_replaces_no_file_unless_asked():
    model = Path(saved(random_model(), note="mine"))
    with pytest.raises(InputError, match="exists"):
        annotate(str(model), Build(v0=4), LAYOUT, model)
    annotate(str(model), Build(v0=4), LAYOUT, model, overwrite=True)
    assert load_network(str(model)).build.v0 == 4
    assert b"mine" in model.read_bytes()


def test_a_graph_that_only_looks_like_a_chain_is_not_turned_into_other_c():
    def scores_across_robots():
        return nn.Sequential(perceptron(nn.ReLU()), nn.Softmax(dim=0))

    network = load_network(annotated(partial(torchscript, make_module=scores_across_robots, **ANY_BATCH)))
    with pytest.raises(InputError, match="picks other moves"):
        deploy(network, "c", Path("out"))


@pytest.mark.parametrize("scale", [1e-12, 1e-7, 3e-3, 0.4, 100.0])
def test_the_integer_tanh_is_close_to_tanh_at_any_scale(scale):
    scales = tanh.usable_scales(np.array([scale]))
    sums = np.round(np.geomspace(1, 2**31 - 1, 5000)).astype(np.int64)
    sums = np.concatenate([-sums, [0], sums])[:, None]
    assert tanh.integer_tanh(sums, tanh.gains_of(scales)) / tanh.ONE == pytest.approx(np.tanh(sums * scales), abs=2e-4)
