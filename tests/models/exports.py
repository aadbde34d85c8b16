"""Models as other tools export them by default, with no metadata. Each function writes one to `path`.

PyTorch's older exporter really runs. The other tools are not installed, so their graphs are rebuilt, node for node,
from what torch 2.13 with onnxscript 0.7, stable-baselines3 2.9 and skl2onnx 1.20 write.
"""

import warnings
from itertools import pairwise

import numpy as np
import onnx
import torch
from onnx import TensorProto, helper, numpy_helper
from onnx.helper import make_node
from torch import nn

from tests.models.networks import LAYOUT

WIDTH = LAYOUT.width(40)
ML = "ai.onnx.ml"


class ActorCritic(nn.Module):
    """Like stable-baselines3's MlpPolicy for PPO, it gives an action, a value and the action's log-probability."""

    def __init__(self, deterministic=True):
        super().__init__()
        self.deterministic = deterministic
        self.flatten = nn.Flatten()
        self.actor = nn.Sequential(nn.Linear(WIDTH, 64), nn.Tanh(), nn.Linear(64, 64), nn.Tanh(), nn.Linear(64, 5))
        self.critic = nn.Sequential(nn.Linear(WIDTH, 64), nn.Tanh(), nn.Linear(64, 1))

    def forward(self, observation):
        features = self.flatten(observation.float())
        choice = torch.distributions.Categorical(logits=self.actor(features), validate_args=False)
        action = choice.probs.argmax(dim=1) if self.deterministic else choice.sample()
        return action.reshape(-1), self.critic(features), choice.log_prob(action)


class QNetwork(nn.Module):
    """Like stable-baselines3's DQN, it gives only an action."""

    def __init__(self):
        super().__init__()
        self.values = nn.Sequential(nn.Linear(WIDTH, 32), nn.ReLU(), nn.Linear(32, 5))

    def forward(self, observation):
        return self.values(observation.view(observation.size(0), -1)).argmax(dim=1).reshape(-1)


def perceptron(*between):
    return nn.Sequential(nn.Linear(WIDTH, 32), *between, nn.Linear(32, 5))


def torchscript(path, make_module, shape=(1, WIDTH), **options):
    torch.manual_seed(0)
    module = make_module()
    for layer in module.modules():  # PyTorch's first weights are so small that one move would always win.
        if isinstance(layer, nn.Linear):
            nn.init.normal_(layer.weight, std=3 / layer.in_features**0.5)
        if isinstance(layer, nn.BatchNorm1d):
            for numbers in (layer.weight, layer.bias, layer.running_mean, layer.running_var):
                nn.init.uniform_(numbers, 0.5, 1.5)
    with warnings.catch_warnings(action="ignore"):
        torch.onnx.export(module.eval(), (torch.zeros(shape),), path, dynamo=False, **options)


def dynamo(path):
    """Flatten, Linear, Tanh, Linear. The batch is fixed at 1, and the large tensors go into a second file."""
    (first, first_biases), (second, second_biases) = _dense_layers(5, np.float32)
    nodes = [
        make_node("Reshape", ["input", "shape"], ["view"], allowzero=1),
        make_node("Gemm", ["view", "w1", "b1"], ["linear"], transB=1),
        make_node("Tanh", ["linear"], ["tanh"]),
        make_node("Gemm", ["tanh", "w2", "b2"], ["linear_1"], transB=1),
    ]
    constants = {"shape": [1, WIDTH], "w1": first.T, "b1": first_biases[0], "w2": second.T, "b2": second_biases[0]}
    source = helper.make_tensor_value_info("input", TensorProto.FLOAT, [1, 2, WIDTH // 2])
    sink = helper.make_tensor_value_info("linear_1", TensorProto.FLOAT, [1, 5])
    model = _model(nodes, source, [sink], constants)
    onnx.save(model, path, save_as_external_data=True, location=f"{path.name}.data", size_threshold=256)


def classifier(path, labels=range(5), activation="Relu", zipmap=True, scaled=False, dtype=np.float32):
    """An MLPClassifier, maybe after a StandardScaler."""
    labels = np.array(sorted(labels))
    is_binary = len(labels) == 2
    number, label = helper.np_dtype_to_tensor_dtype(np.dtype(dtype)), helper.np_dtype_to_tensor_dtype(labels.dtype)
    (first, first_biases), (second, second_biases) = _dense_layers(1 if is_binary else len(labels), dtype)
    constants = {"w1": first, "b1": first_biases, "w2": second, "b2": second_biases, "classes": labels, "flat": [-1]}
    offset, scale = np.random.default_rng(1).uniform([[0], [0.5]], [[0.5], [2]], (2, WIDTH)).tolist()
    nodes = [make_node("Scaler", ["X"], ["variable"], domain=ML, offset=offset, scale=scale)] if scaled else []
    nodes += [
        make_node("Cast", ["variable" if scaled else "X"], ["cast_input"], to=number),
        make_node("MatMul", ["cast_input", "w1"], ["mul"]),
        make_node("Add", ["mul", "b1"], ["add"]),
        make_node(activation, ["add"], ["hidden"]),
        make_node("MatMul", ["hidden", "w2"], ["mul1"]),
        make_node("Add", ["mul1", "b2"], ["add1"]),
    ]
    if is_binary:
        constants["unity"] = dtype(1)
        nodes += [
            make_node("Sigmoid", ["add1"], ["positive"]),
            make_node("Sub", ["unity", "positive"], ["negative"]),
            make_node("Concat", ["negative", "positive"], ["probabilities"], axis=1),
        ]
    else:
        nodes.append(make_node("Softmax", ["add1"], ["probabilities"]))
    nodes += [
        make_node("ArgMax", ["probabilities"], ["argmax"], axis=1),
        make_node("ArrayFeatureExtractor", ["classes", "argmax"], ["extracted"], domain=ML),
        make_node("Reshape", ["extracted", "flat"], ["label"]),
        make_node("Identity", ["label"], ["output_label"]),
    ]
    table = helper.make_tensor_value_info("probabilities", number, [None, len(labels)])
    if zipmap:
        key = "classlabels_strings" if label == TensorProto.STRING else "classlabels_int64s"
        nodes.append(make_node("ZipMap", ["probabilities"], ["table"], domain=ML, **{key: labels.tolist()}))
        row = helper.make_map_type_proto(label, helper.make_tensor_type_proto(number, []))
        table = helper.make_value_info("table", helper.make_sequence_type_proto(row))
    source = helper.make_tensor_value_info("X", number, [None, WIDTH])
    onnx.save(
        _model(nodes, source, [helper.make_tensor_value_info("output_label", label, [None]), table], constants), path
    )


def _dense_layers(outputs, dtype):
    random = np.random.default_rng(0)
    sizes = pairwise([WIDTH, 32, outputs])
    layers = [
        (random.normal(0, 3 / rows**0.5, (rows, units)), random.normal(0, 0.1, (1, units))) for rows, units in sizes
    ]
    return [((weights - weights.mean(axis=0)).astype(dtype), biases.astype(dtype)) for weights, biases in layers]


def _model(nodes, source, sinks, constants):
    tensors = [numpy_helper.from_array(np.asarray(value), name) for name, value in constants.items()]
    opsets = [helper.make_opsetid("", 20), helper.make_opsetid(ML, 1)]
    return helper.make_model(
        helper.make_graph(nodes, "g", [source], sinks, tensors), opset_imports=opsets, ir_version=10
    )
