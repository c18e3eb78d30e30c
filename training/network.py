"""A small U-Net (Ronneberger and others, 2015), its loss, and its export for OpenCV."""

from itertools import pairwise
from pathlib import Path

import torch
from torch import Tensor, nn
from torch.nn import functional

from training.targets import Map

WIDTHS = 24, 40, 64, 80  # channels, after each halving
CLASSES, MARKS, HEADING = slice(Map.CORE), slice(Map.CORE, Map.RIGHT), slice(Map.RIGHT, None)


def _convolution(inputs: int, outputs: int, stride: int = 1, dilation: int = 1) -> nn.Module:
    convolution = nn.Conv2d(inputs, outputs, 3, stride, dilation, dilation, bias=False)
    return nn.Sequential(convolution, nn.BatchNorm2d(outputs), nn.ReLU(inplace=True))


class UNet(nn.Module):
    """From RGB between 0 and 1, with sides that 16 divides, to a logit for each `Map`.

    It works at half size at most, and a pixel shuffle gives the full size. That takes a quarter of
    the time, and still places lines that are one pixel wide.
    """

    def __init__(self) -> None:
        super().__init__()
        self.down = nn.ModuleList(
            nn.Sequential(_convolution(a, b, stride=2), _convolution(b, b))
            for a, b in pairwise([3, *WIDTHS])
        )
        self.context = _convolution(WIDTHS[-1], WIDTHS[-1], dilation=2)
        self.narrow = nn.ModuleList(nn.Conv2d(a, b, 1) for a, b in pairwise(WIDTHS[::-1]))
        self.up = nn.ModuleList(
            nn.Sequential(_convolution(width, width), _convolution(width, width))
            for width in WIDTHS[-2::-1]
        )
        self.head = nn.Sequential(nn.Conv2d(WIDTHS[0], 4 * len(Map), 1), nn.PixelShuffle(2))

    def forward(self, pixels: Tensor) -> Tensor:
        features, skips = 4 * pixels - 2, []
        for stage in self.down:
            skips.append(features := stage(features))
        features = skips.pop() + self.context(features)
        for narrow, stage in zip(self.narrow, self.up, strict=True):
            features = stage(skips.pop() + functional.interpolate(narrow(features), scale_factor=2))
        logits: Tensor = self.head(features)
        return logits


def loss_of(logits: Tensor, targets: Tensor) -> Tensor:
    """Cross-entropy; Dice's loss for plant against ground, and for each mark; headings' error."""
    classes, marks = logits[:, CLASSES].log_softmax(1), logits[:, MARKS]
    plant = 1 - targets[:, :1]
    entropy = -(classes * targets[:, CLASSES]).sum(1).mean()
    entropy += 2 * functional.binary_cross_entropy_with_logits(marks, targets[:, MARKS])
    # Each scene's plants count alike, however small. Marks are too few to be judged scene by scene.
    overlap = _dice_loss(1 - classes[:, :1].exp(), plant, (2, 3))
    overlap += 2 * _dice_loss(marks.sigmoid(), targets[:, MARKS], (0, 2, 3))
    heading_error = (plant * (logits[:, HEADING] - targets[:, HEADING]) ** 2).sum() / (
        plant.sum() + 1
    )
    return 2 * entropy + overlap + heading_error / 2


def _dice_loss(found: Tensor, true: Tensor, axes: tuple[int, ...]) -> Tensor:
    return (((found - true) ** 2).sum(axes) / ((found**2 + true**2).sum(axes) + 10)).mean()


class _Maps(nn.Module):
    """The network with its logits turned into the maps themselves."""

    def __init__(self, network: UNet) -> None:
        super().__init__()
        self.network = network

    def forward(self, pixels: Tensor) -> Tensor:
        classes, marks, heading = self.network(pixels).split([Map.CORE, Map.RIGHT - Map.CORE, 2], 1)
        return torch.cat([classes.softmax(1), marks.sigmoid(), heading], 1)


def export(network: UNet, path: Path) -> None:
    """Write it as ONNX, which `cv2.dnn` runs on pictures of any size."""
    sizes = {0: "batch", 2: "height", 3: "width"}
    torch.onnx.export(
        _Maps(network).eval(),
        (torch.zeros(1, 3, 64, 64),),
        path,
        input_names=["pixels"],
        output_names=["maps"],
        dynamic_axes={"pixels": sizes, "maps": sizes},
        opset_version=13,
        dynamo=False,
    )
