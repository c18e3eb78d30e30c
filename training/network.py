"""A small U-Net (Ronneberger and others, 2015), and its loss."""

import math
from itertools import pairwise
from typing import cast

import torch
from torch import Tensor, nn
from torch.nn import functional

from lpipe.vision.plant.network import Map

WIDTHS = 24, 40, 64, 96  # channels, after each halving
BLOCKS = 0, 0, 1, 1  # residual ones, likewise; they are cheap where there are few pixels
FEATURES = 32  # channels, from which the maps are read
GROUPS = [Map.CORE, Map.RIGHT - Map.CORE, 2]  # the numbers of classes, marks and heading maps


def _convolution(inputs: int, outputs: int, stride: int = 1, dilation: int = 1) -> nn.Module:
    convolution = nn.Conv2d(inputs, outputs, 3, stride, dilation, dilation, bias=False)
    return nn.Sequential(convolution, nn.BatchNorm2d(outputs), nn.ReLU(inplace=True))


class _Residual(nn.Module):
    """Two convolutions, whose outcome is added to their input. At first it adds nothing."""

    def __init__(self, width: int) -> None:
        super().__init__()
        last, norm = nn.Conv2d(width, width, 3, 1, 2, 2, bias=False), nn.BatchNorm2d(width)
        nn.init.zeros_(norm.weight)
        self.change = nn.Sequential(_convolution(width, width), last, norm)

    def forward(self, features: Tensor) -> Tensor:
        return cast(Tensor, features + self.change(features))


def _detail(pixels: Tensor) -> Tensor:
    """Local contrast, compressed so that a faint root looks much like a bold one."""
    grey = pixels.mean(1, keepdim=True)
    return 2 * torch.tanh(
        12 * (grey - functional.avg_pool2d(grey, 7, 1, 3, count_include_pad=False))
    )


class UNet(nn.Module):
    """From RGB between 0 and 1, with sides that 16 divides, to features at half that size.

    From those, its head gives each `Map` for all four pixels of a block. That takes a quarter of
    the time that full size would, and still places lines that are one pixel wide.
    """

    def __init__(self) -> None:
        super().__init__()
        self.down = nn.ModuleList(
            nn.Sequential(
                _convolution(a, b, stride=2), _convolution(b, b), *map(_Residual, [b] * blocks)
            )
            for (a, b), blocks in zip(pairwise([4, *WIDTHS]), BLOCKS, strict=True)
        )
        self.context = _convolution(WIDTHS[-1], WIDTHS[-1], dilation=2)
        self.narrow = nn.ModuleList(nn.Conv2d(a, b, 1) for a, b in pairwise(WIDTHS[::-1]))
        self.up = nn.ModuleList(
            nn.Sequential(_convolution(a, a), _convolution(a, max(a, FEATURES)))
            for a in WIDTHS[-2::-1]
        )
        self.head = nn.Conv2d(FEATURES, 4 * len(Map), 1)
        nn.init.zeros_(biases := self.head.get_parameter("bias").data)
        biases[4 * Map.ROSETTE : 4 * Map.RIGHT] = -3  # most pixels are ground, and bear no mark

    def forward(self, pixels: Tensor) -> Tensor:
        features = torch.cat([4 * pixels - 2, _detail(pixels)], 1)
        skips: list[Tensor] = []
        for stage in self.down:
            skips.append(features := stage(features))
        features = skips.pop() + self.context(features)
        for narrow, stage in zip(self.narrow, self.up, strict=True):
            features = stage(skips.pop() + functional.interpolate(narrow(features), scale_factor=2))
        return cast(Tensor, features)

    def folded_logits(self, pixels: Tensor) -> Tensor:
        """Shaped (scene, `Map`, pixel of a block, block), since unfolding them is slow."""
        weights, biases = self.head.weight.flatten(1), self.head.get_parameter("bias")[:, None]
        logits = torch.baddbmm(biases, weights.expand(len(pixels), -1, -1), self(pixels).flatten(2))
        return logits.view(len(pixels), len(Map), 4, -1)


def loss_of(logits: Tensor, targets: Tensor) -> Tensor:
    """Cross-entropy; Dice's loss for plant against ground, and for each mark; headings' error."""
    classes, marks, heading = torch.split(logits, GROUPS, 1)
    true_classes, true_marks, true_heading = torch.split(targets, GROUPS, 1)
    classes = classes.log_softmax(1)
    plant = 1 - targets[:, :1]
    surprise = -(classes * true_classes).sum(1, keepdim=True)
    entropy = surprise.mean() + (surprise * _weights(_near(plant))).sum() / 2
    entropy += 2 * functional.binary_cross_entropy_with_logits(marks, true_marks)
    # Each scene's plants count alike, however small. Marks are too few to be judged scene by scene.
    overlap = 1.5 * _dice_loss(1 - classes[:, :1].exp(), plant, (2, 3))
    overlap += 2 * _dice_loss(marks.sigmoid(), true_marks, (0, 2, 3))
    heading_error = (_weights(plant) * (heading - true_heading) ** 2).sum()
    return 2 * entropy + overlap + heading_error / 2


def _near(plant: Tensor) -> Tensor:
    """The plants and the ground beside them, where the gaps between leaves are."""
    side = math.isqrt(plant.shape[-1])
    blocks = functional.max_pool2d(plant.amax(2).view(-1, 1, side, side), 5, 1, 2)
    return blocks.view(len(plant), 1, 1, -1).expand_as(plant)


def _weights(chosen: Tensor) -> Tensor:
    """Weights of the chosen pixels that sum to 1. A thin plant's few pixels weigh more each."""
    weights = chosen / (chosen.sum((2, 3), keepdim=True) + 100).sqrt()
    return weights / (weights.sum() + 1)


def _dice_loss(found: Tensor, true: Tensor, axes: tuple[int, ...]) -> Tensor:
    return (((found - true) ** 2).sum(axes) / ((found**2 + true**2).sum(axes) + 10)).mean()
