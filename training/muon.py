"""Muon (Jordan and others, 2024): momentum, with each layer's step made orthogonal.

PyTorch's own takes no convolutions, and works in a precision that is slow on most CPUs.
"""

from collections.abc import Iterable
from typing import Any

import torch
from torch import Tensor

NEWTON_SCHULZ = 3.4445, -4.7750, 2.0315  # the paper's coefficients
ROUNDS = 5
LIKE_ADAM = 0.2  # the root mean square of a step, so that a learning rate means what Adam's does


class Muon(torch.optim.Optimizer):
    def __init__(self, weights: Iterable[Tensor], weight_decay: float) -> None:
        super().__init__(weights, {"lr": 0.0, "momentum": 0.9, "weight_decay": weight_decay})

    @torch.no_grad()
    def step(self, closure: Any = None) -> Any:
        for group in self.param_groups:
            for weight in group["params"]:
                mean = self.state[weight].setdefault("mean", torch.zeros_like(weight))
                mean.lerp_(weight.grad, 1 - group["momentum"])
                step = _orthogonal(weight.grad.lerp(mean, group["momentum"]).flatten(1))
                weight.mul_(1 - group["lr"] * group["weight_decay"])
                size = group["lr"] * LIKE_ADAM * max(step.shape) ** 0.5
                weight.sub_(step.view(weight.shape), alpha=size)


def _orthogonal(matrix: Tensor) -> Tensor:
    """With all of its singular values brought near 1."""
    (a, b, c), matrix = NEWTON_SCHULZ, matrix / (matrix.norm() + 1e-7)
    for _ in range(ROUNDS):
        gram = matrix @ matrix.T
        matrix = a * matrix + (b * gram + c * gram @ gram) @ matrix
    return matrix
