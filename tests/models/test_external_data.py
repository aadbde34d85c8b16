import hashlib
import os
import shutil
from pathlib import Path

import numpy as np
import onnx
import pytest
from onnx import helper

from foreflock import InputError
from foreflock.network.onnx_file import load_network
from foreflock_models.deploy.targets import deploy
from foreflock_sim import Recording, Scenario, run
from foreflock_sim.recording.replay import Replay
from foreflock_sim.studies.cache import ResultCache
from tests.models.networks import LAYOUT, random_model, saved

MODEL, WEIGHTS = "export/policy.onnx", Path("export/policy.onnx.data")
INPUTS = np.random.default_rng(0).integers(0, 2, (20, LAYOUT.width(40))).astype(np.float32)


def save_in_two_files(model=None, **options):
    """As PyTorch's default exporter does."""
    WEIGHTS.parent.mkdir(exist_ok=True)
    options = {"location": WEIGHTS.name, "size_threshold": 0} | options
    onnx.save(model or random_model(), MODEL, save_as_external_data=True, **options)


def point_at(**entries):
    model = onnx.load(MODEL, load_external_data=False)
    for entry in model.graph.initializer[0].external_data:
        entry.value = entries.get(entry.key, entry.value)
    saved(model, MODEL)


def retrain():
    """Other weights of the same size, which leave the ONNX file as it was."""
    changed_ns = WEIGHTS.stat().st_mtime_ns + 1
    (-np.fromfile(WEIGHTS, np.float32)).tofile(WEIGHTS)
    os.utime(WEIGHTS, ns=(changed_ns, changed_ns))


def test_weights_come_from_beside_the_model_and_never_from_the_working_folder():
    save_in_two_files()
    Path(WEIGHTS.name).write_bytes(bytes(WEIGHTS.stat().st_size))
    whole = load_network(saved(random_model()))
    assert np.array_equal(load_network(MODEL).scores(INPUTS), whole.scores(INPUTS))
    deploy(whole, "c", Path("one"))
    deploy(load_network(MODEL), "c", Path("two"))
    assert Path("two/ff_model.c").read_text() == Path("one/ff_model.c").read_text()
    WEIGHTS.replace(WEIGHTS.name)
    with pytest.raises(InputError, match=r"'policy.onnx.data', which is missing; copy that file to .*export"):
        load_network(MODEL)


def test_weights_are_found_in_a_file_each_in_attributes_and_through_a_link_to_the_model():
    model = random_model()
    biases = model.graph.initializer.pop()
    model.graph.node.insert(0, helper.make_node("Constant", [], [biases.name], value=biases))
    save_in_two_files(model, all_tensors_to_one_file=False, convert_attribute=True)
    assert len(list(WEIGHTS.parent.iterdir())) == 5
    Path("latest.onnx").symlink_to(MODEL)
    whole = load_network(saved(random_model()))
    assert np.array_equal(load_network("latest.onnx").scores(INPUTS), whole.scores(INPUTS))


@pytest.mark.parametrize("way", ["parent", "absolute", "linked file", "linked folder"])
def test_weights_outside_the_models_folder_are_refused(way):
    save_in_two_files()
    Path("export-2").mkdir()
    outside = WEIGHTS.replace("export-2/weights").absolute()
    Path("export/file").symlink_to(outside)
    Path("export/folder").symlink_to(outside.parent)
    ways = {"parent": "../export-2/weights", "absolute": str(outside), "linked file": "file"}
    shutil.copy(outside, WEIGHTS)
    point_at(location=ways.get(way, "folder/weights"))
    with pytest.raises(InputError, match="leads outside its folder"):
        load_network(MODEL)


@pytest.mark.parametrize(
    ("entries", "cause"),
    [
        ({"length": str(10**15)}, "is cut short"),
        ({"offset": "-4"}, "is cut short"),
        ({"offset": "four"}, "not a number"),
        ({"length": "8"}, "is corrupt"),
        ({"location": "pipe"}, "is missing"),
        ({"location": ""}, "is missing"),
        ({"location": "a\0b"}, "cannot be opened"),
    ],
)
def test_weights_that_are_not_where_the_model_says_are_refused(entries, cause):
    save_in_two_files()
    os.mkfifo("export/pipe")
    point_at(**entries)
    with pytest.raises(InputError, match=cause):
        load_network(MODEL)


def test_the_digest_covers_the_weights_wherever_the_two_files_are():
    save_in_two_files()
    before = load_network(MODEL)
    shutil.copytree("export", "copy")
    assert load_network("copy/policy.onnx").digest == before.digest
    run(Scenario(model=MODEL, agents=2, steps=2), record="run.mcap")
    retrain()
    assert load_network(MODEL).digest != before.digest
    assert not np.array_equal(load_network(MODEL).scores(INPUTS), before.scores(INPUTS))
    with pytest.raises(InputError, match=f"not {before.digest}"):
        list(Replay(Recording("run.mcap")))


@pytest.mark.parametrize("note", ["", "location"])
def test_the_digest_of_a_model_in_one_file_is_the_sha256_of_that_file(note):
    model = saved(random_model(), note=note)
    assert load_network(model).digest == hashlib.sha256(Path(model).read_bytes()).hexdigest()[:16]


def test_a_sweep_does_not_reuse_the_results_of_other_weights():
    save_in_two_files()
    scenario = Scenario(model=MODEL, agents=2, steps=2)
    cache = ResultCache(Path("sweep"), run, 1, None)
    cache.results([scenario])
    assert cache.on_file(scenario)
    retrain()
    assert cache.on_file(scenario) is None
