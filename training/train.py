"""Train the network on generated scenes."""

from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import cv2
import numpy as np
import torch
from torch import Tensor

from lpipe.core.progress import cores
from lpipe.vision.plant.network import Map
from training.muon import Muon
from training.network import UNet, loss_of
from training.targets import FULL, SIDE, example

BATCH = 8  # scenes
LEARNING_RATE = 4e-3
WARM_UP = 100  # steps
COOL_DOWN = 0.9  # of all the steps
WEIGHT_DECAY = 0.03
STEEPEST = 3.0  # the norm to which a gradient is cut, so that one odd batch undoes little
REPORTS = 40  # of the loss, in a whole run


def examples(seeds: range) -> tuple[Tensor, Tensor]:
    """The pixels and the maps of these scenes, made on every core.

    The maps are folded as the network's head is: (scene, `Map`, pixel of a block, block).
    """
    pixels = np.empty((len(seeds), 3, SIDE, SIDE), np.uint8)
    maps = np.empty((len(seeds), len(Map), 2, 2, SIDE // 2, SIDE // 2), np.int8)
    with ProcessPoolExecutor(cores(), get_context("spawn"), cv2.setNumThreads, (1,)) as pool:
        for place, (seen, true) in enumerate(pool.map(example, seeds, chunksize=BATCH)):
            pixels[place] = seen
            maps[place] = true.reshape(-1, SIDE // 2, 2, SIDE // 2, 2).transpose(0, 2, 4, 1, 3)
    return torch.from_numpy(pixels), torch.from_numpy(maps)


def train(pixels: Tensor, maps: Tensor, steps: int, seed: int, tell: Callable[[str], None]) -> UNet:
    """A new network, after so many steps."""
    torch.manual_seed(seed)
    torch.set_flush_denormal(True)  # tiny gradients would slow every step
    network = UNet().to(memory_format=torch.channels_last)  # type: ignore[call-overload]
    optimisers = _optimisers(network)
    losses = []
    for step in range(1, steps + 1):
        chosen = torch.randint(len(pixels), (BATCH,))
        given, wanted = _varied(pixels[chosen] / 255, maps[chosen])
        logits = network.folded_logits(given.contiguous(memory_format=torch.channels_last))
        loss = loss_of(logits, wanted.view(logits.shape).float().div_(FULL))
        network.zero_grad()
        loss.backward()  # type: ignore[no-untyped-call]
        torch.nn.utils.clip_grad_norm_(network.parameters(), STEEPEST)
        for optimiser in optimisers:
            optimiser.param_groups[0]["lr"] = _learning_rate(step, steps)
            optimiser.step()
        losses.append(loss.item())
        if len(losses) >= steps / REPORTS:
            tell(f"step {step} of {steps}: loss {np.mean(losses):.3f}")
            losses.clear()
    return network.eval()  # type: ignore[no-any-return]


def _optimisers(network: UNet) -> list[torch.optim.Optimizer]:
    """Muon for the inner convolutions, and Adam for the head, the biases and the norms."""
    weights = {w: w.ndim == 4 and w is not network.head.weight for w in network.parameters()}
    inner, rest = ([w for w in weights if weights[w] == wanted] for wanted in (True, False))
    return [Muon(inner, WEIGHT_DECAY), torch.optim.Adam(rest, betas=(0.9, 0.99), fused=True)]


def _learning_rate(step: int, steps: int) -> float:
    """It rises quickly, holds, and falls to nothing."""
    return LEARNING_RATE * min(step / WARM_UP, 1, (1 - (step - 1) / steps) / COOL_DOWN)


def _varied(pixels: Tensor, maps: Tensor) -> tuple[Tensor, Tensor]:
    """A batch in another light, and perhaps mirrored, so that no scene is seen twice alike."""
    if torch.rand(()) < 0.5:
        pixels, maps = pixels.flip(3), maps.flip(3, 5)
        maps[:, Map.RIGHT] *= -1
    gain, gamma = (0.15 * torch.randn(2, len(pixels), 1, 1, 1)).exp()
    tint = (0.03 * torch.randn(len(pixels), 3, 1, 1)).exp()
    return ((gain * tint * pixels) ** gamma).clamp(0, 1), maps
