"""The one shape of network that is trained here: dense layers with ReLU between them."""

from functools import cache
from itertools import pairwise

import torch
from torch import nn

from foreflock.arrays import Array


def perceptron(sizes: list[int]) -> nn.Sequential:
    layers = [layer for pair in pairwise(sizes) for layer in (nn.Linear(*pair), nn.ReLU())]
    return nn.Sequential(*layers[:-1])


def dense_layers(network: nn.Sequential) -> list[tuple[Array, Array]]:
    linear = [layer for layer in network if isinstance(layer, nn.Linear)]
    return [(layer.weight.detach().numpy().copy(), layer.bias.detach().numpy().copy()) for layer in linear]


def quick_scores(network: nn.Sequential, inputs: torch.Tensor) -> torch.Tensor:
    """The forward pass for training: in bfloat16 where the processor has it, which is about twice as fast."""
    with torch.autocast("cpu", torch.bfloat16, enabled=_has_bfloat16()):
        scores: torch.Tensor = network(inputs.to(torch.bfloat16 if _has_bfloat16() else torch.float32))
    return scores.float()


@cache
def _has_bfloat16() -> bool:
    return bool(getattr(torch.cpu, "_is_avx512_bf16_supported", bool)())
