import re
import subprocess
from pathlib import Path

import numpy as np
import pytest
from onnx import helper

from foreflock import InputError
from foreflock.model.params import Build
from foreflock.network.inputs import History, Layout
from foreflock.network.onnx_file import load_network
from foreflock_models.deploy.graph import dense_chain
from foreflock_models.deploy.integer import integer_scores
from foreflock_models.deploy.targets import deploy, integer_model
from foreflock_models.onnx_export import policy_model
from foreflock_sim import Scenario, run
from foreflock_sim.firmware import COMPILER, EMULATOR
from tests.firmware.tools import host_program, instructions, readings
from tests.models.networks import LAYOUT, random_model, saved
from tests.support import ROOT, need


@pytest.mark.parametrize("model", ["default", "paper", "13 sensors"])
def test_the_c_equals_the_integer_model_and_nearly_always_picks_the_float_move(tmp_path, model):
    model = saved(random_model(13, hidden=(30, 9))) if model == "13 sensors" else model
    network = load_network(model)
    deploy(network, "c", tmp_path)
    records, frames = readings(model, 200, sensors=network.build.sensors)
    steps = np.flatnonzero(np.random.default_rng(0).random(201) > 0.05)  # Some readings are missed.
    history, inputs = History(network.layout, network.build.sensors, 50), []
    for step in steps:
        history.add(step, frames[step].retinas, frames[step].last_moves)
        inputs.append(history.inputs.copy())
    inputs = np.array(inputs).swapaxes(0, 1).reshape(50 * len(steps), -1)
    stream = b"".join(int(step).to_bytes(4, "little") + robot[step].tobytes() for robot in records for step in steps)
    output = np.frombuffer(host_program(tmp_path, "decide.c", "ff_policy.c", "ff_model.c")(stream), np.int32).reshape(
        -1, 6
    )
    assert np.array_equal(output[:, :5], integer_scores(integer_model(network), inputs))
    assert np.array_equal(output[:, 5], output[:, :5].argmax(axis=1))
    assert (output[:, 5] == network.scores(inputs).argmax(axis=1)).mean() >= 0.97


def test_the_c_target_needs_no_heap_float_or_library_and_its_example_runs(cli):
    need("cc", "nm")
    report = cli.json("deploy paper --target c --out out")
    assert 43_000 < report["flash_bytes"] < 45_000
    subprocess.run(
        "cc -std=c99 -mgeneral-regs-only -ffreestanding -c ff_policy.c ff_model.c", shell=True, cwd="out", check=True
    )
    undefined = subprocess.run(["nm", "-u", "out/ff_policy.o"], capture_output=True, text=True).stdout.split()
    assert set(undefined) - {"U", "_GLOBAL_OFFSET_TABLE_"} == {"ff_layers"}
    example = subprocess.run("cc example.c ff_*.o && ./a.out", shell=True, cwd="out", capture_output=True, text=True)
    assert example.stdout.count("move ") == 5
    assert len(Path("out/example.c").read_text().splitlines()) <= 10
    assert "exists" in cli.refuses("deploy paper --out out")


@pytest.mark.parametrize(
    ("model", "flash_kb", "ram_kb", "most"), [("paper", 64, 4, 150_000), ("default", 256, 16, 400_000)]
)
def test_the_firmware_fits_a_cortex_m0(tmp_path, model, flash_kb, ram_kb, most):
    need(COMPILER, EMULATOR)
    report = deploy(load_network(model), "microbit", tmp_path)
    assert report["flash_bytes"] <= flash_kb * 1000
    assert report["ram_bytes"] <= ram_kb * 1000
    assert Path("firmware.hex").read_text().endswith(":00000001FF\n")
    assert 20_000 < instructions(model, tmp_path).max() <= most


@pytest.mark.crowd
def test_fifty_emulated_microcontrollers_flock_like_the_float_model(cli):
    need(COMPILER, EMULATOR)
    result = cli.json("run --headless --link mcu --policy onnx --steps 300 --timeout-s 60")
    assert result["missed_deadlines"] == 0
    assert result["order"] >= 0.95
    assert result["largest_group"] >= 0.9
    assert result["order"] == pytest.approx(run(Scenario(policy="onnx", steps=300))["order"], abs=0.01)


def test_deploy_says_which_microbit_its_hex_is_for(cli):
    need(COMPILER)
    said = cli("deploy --target microbit --out out", saved(random_model())).stderr
    assert "out/firmware.hex is for the micro:bit v1, and does not run on a v2" in said
    assert "may fly differently" not in said


def test_a_network_without_biases_breaks_the_tie_of_an_empty_input_as_onnxruntime_does():
    model = random_model(layout=Layout(retinas=1, moves=0, speed=False))
    model.graph.node[1].op_type = "Tanh"
    for biases in model.graph.initializer[1::2]:
        biases.raw_data = bytes(len(biases.raw_data))
    assert not integer_scores(integer_model(load_network(saved(model))), np.zeros((1, 40))).any()


def test_deploy_warns_when_the_c_cannot_tell_the_scores_apart(cli):
    random = np.random.default_rng(0)
    nearly_alike = 1 + random.normal(0, 1e-3, (5, LAYOUT.width(40)))
    model = saved(policy_model([(nearly_alike, np.zeros(5))], Build(), LAYOUT))
    assert "may fly differently" in cli("deploy --out out", model).stderr


@pytest.mark.parametrize("page", ["README.md", "docs/deploy.md"])
def test_the_docs_send_32_bit_arm_boards_to_the_c_export(page):
    text = " ".join((ROOT / page).read_text().split())
    assert re.search(r"(onnxruntime and numba|numba and onnxruntime) have no wheels for 32-bit ARM[^.]*C export", text)


def test_a_missing_tool_gets_the_line_that_installs_it(cli):
    for line in ("deploy --target microbit", "run --headless --link mcu --policy onnx"):
        assert "apt-get install qemu-system-arm gcc-arm-none-eabi" in cli(line, env={"PATH": ""}, status=1).stderr


def test_matmul_add_and_softmax_convert_like_gemm():
    model = random_model()
    expected = dense_chain(load_network(saved(model, "gemm.onnx")))
    last = model.graph.node.pop()
    model.graph.initializer[2].CopyFrom(helper.make_tensor("weights1", 1, (12, 5), expected[1][0].ravel()))
    model.graph.node.extend(
        [
            helper.make_node("MatMul", last.input[:2], ["product"]),
            helper.make_node("Add", ["biases1", "product"], ["logits"]),
            helper.make_node("Softmax", ["logits"], ["scores"]),
        ]
    )
    assert all(map(np.array_equal, dense_chain(load_network(saved(model)))[1], expected[1]))


@pytest.mark.parametrize(
    ("operator", "cause"), [("Elu", "uses the operator Elu"), ("Softmax", "operator Softmax must come last")]
)
def test_a_graph_that_cannot_be_converted_is_refused_by_its_operator(operator, cause):
    model = random_model()
    model.graph.node[1].op_type = operator
    with pytest.raises(InputError, match=cause):
        deploy(load_network(saved(model)), "c", Path("out"))
    assert not Path("out").exists()


def test_no_text_of_a_model_reaches_the_c():
    attack, model = '*/ INJECTED "\n#error INJECTED', random_model()
    model.doc_string = model.producer_name = model.graph.name = model.graph.node[0].name = attack
    model.graph.initializer[0].name = model.graph.node[0].input[1] = attack
    deploy(load_network(saved(model, "INJECTED.onnx", note=attack)), "arduino", Path("out"))
    files = [path for path in Path("out").rglob("*") if path.is_file()]
    assert len(files) == 14
    assert not [path for path in files if "INJECTED" in path.read_text()]
