"""Small ONNX files for tests."""

from itertools import pairwise
from pathlib import Path

import numpy as np
from onnx import helper

from foreflock.model.params import Build
from foreflock.network.inputs import Layout
from foreflock_models.onnx_export import policy_model

LAYOUT = Layout(retinas=2, moves=3, speed=True)


def random_model(sensors=40, hidden=(12,), layout=LAYOUT):
    random, sizes = np.random.default_rng(0), [layout.width(sensors), *hidden, 5]
    layers = [
        (random.normal(0, 1, (outputs, inputs)), random.normal(0, 1, outputs)) for inputs, outputs in pairwise(sizes)
    ]
    return policy_model(layers, Build(sensors=sensors), layout)


def saved(model, name="model.onnx", **metadata):
    about = {entry.key: entry.value for entry in model.metadata_props} | metadata
    helper.set_model_props(model, {key: value for key, value in about.items() if value is not None})
    Path(name).write_bytes(model.SerializeToString())
    return name
