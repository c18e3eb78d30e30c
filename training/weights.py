"""Write a network as ONNX, which `cv2.dnn` runs, and read it back to train it further."""

from itertools import pairwise
from pathlib import Path

import onnx
import torch
from torch import Tensor, nn
from torch.nn import functional

from training.network import GROUPS, UNet

USUAL_WEIGHT = 0.12  # the root mean square of a trained filter; a step's effect depends on it


class _Maps(nn.Module):
    """The network with its logits turned into the maps themselves."""

    def __init__(self, network: UNet) -> None:
        super().__init__()
        self.network = network

    def forward(self, pixels: Tensor) -> Tensor:
        logits = functional.pixel_shuffle(self.network.head(self.network(pixels)), 2)
        classes, marks, heading = torch.split(logits, GROUPS, 1)
        return torch.cat([classes.softmax(1), marks.sigmoid(), heading], 1)


def export(network: UNet, path: Path) -> None:
    """Write it for pictures of any size, with each batch norm folded into its convolution."""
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


@torch.no_grad()
def restore(path: Path, pixels: Tensor) -> UNet:
    """An exported network, whose batch norms are unfolded to suit these pixels.

    A layer that the file lacks starts afresh.
    """
    network, graph = UNet().eval(), onnx.load(path).graph
    values = {v.name: torch.tensor(onnx.numpy_helper.to_array(v)) for v in graph.initializer}
    layers = {
        _module_of(node.name): [values[name] for name in node.input[1:]]
        for node in graph.node
        if node.op_type == "Conv"
    }
    if unknown := layers.keys() - dict(network.named_modules()).keys():
        raise ValueError(f"{path}: this network has no layer {min(unknown)}")
    hooks = []
    for (name, layer), (_, norm) in pairwise([*network.named_modules(), ("", nn.Identity())]):
        if name in layers and isinstance(norm, nn.BatchNorm2d):
            filters, biases = layers[name]
            gains = filters.square().mean((1, 2, 3)).sqrt() / USUAL_WEIGHT + norm.eps
            layer.load_state_dict({"weight": filters / gains.view(-1, 1, 1, 1)})
            norm.weight.data, norm.bias.data = gains, biases
            hooks.append(norm.register_forward_pre_hook(_unfold))
        elif name in layers:
            layer.load_state_dict(dict(zip(("weight", "bias"), layers[name], strict=True)))
    network(pixels)
    for hook in hooks:
        hook.remove()
    return network.train()


def _module_of(node: str) -> str:
    """The module `a.0.b.1` for the node `/network/a.0/b/b.1/Conv`, as the exporter names it."""
    scopes = node.removeprefix("/network").split("/")[1:-1]
    return ".".join(a for a, b in pairwise([*scopes, ""]) if not b.startswith(f"{a}."))


def _unfold(norm: nn.BatchNorm2d, given: tuple[Tensor]) -> None:
    """Give a batch norm the statistics of its input, and leave its output as it was."""
    norm.running_var, norm.running_mean = variance, mean = torch.var_mean(given[0], (0, 2, 3))
    norm.bias.add_(norm.weight * mean)
    norm.weight.mul_((variance + norm.eps).sqrt())
