"""Train the network on generated scenes."""

from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import cv2
import numpy as np
import torch
from torch import Tensor

from lpipe.core.progress import cores
from training.network import UNet, loss_of
from training.targets import SIDE, Map, example

BATCH = 8  # scenes
LEARNING_RATE = 4e-3  # at the height of its one cycle
REPORTS = 40  # of the loss, in a whole run


def examples(seeds: range) -> tuple[Tensor, Tensor]:
    """The pixels and the maps of these scenes, made on every core."""
    pixels = np.empty((len(seeds), 3, SIDE, SIDE), np.uint8)
    maps = np.empty((len(seeds), len(Map), SIDE, SIDE), np.float16)
    with ProcessPoolExecutor(cores(), get_context("spawn"), cv2.setNumThreads, (1,)) as pool:
        for place, made in enumerate(pool.map(example, seeds, chunksize=BATCH)):
            pixels[place], maps[place] = made
    return torch.from_numpy(pixels), torch.from_numpy(maps)


def train(pixels: Tensor, maps: Tensor, steps: int, seed: int, tell: Callable[[str], None]) -> UNet:
    """A new network, after so many steps of AdamW."""
    torch.manual_seed(seed)
    network = UNet().to(memory_format=torch.channels_last)  # type: ignore[call-overload]
    optimiser = torch.optim.AdamW(network.parameters(), weight_decay=0.02)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, LEARNING_RATE, steps, pct_start=0.15)
    losses = []
    for step in range(1, steps + 1):
        chosen = torch.randint(len(pixels), (BATCH,))
        given, wanted = _varied(pixels[chosen] / 255, maps[chosen].float())
        loss = loss_of(network(given.contiguous(memory_format=torch.channels_last)), wanted)
        optimiser.zero_grad()
        loss.backward()  # type: ignore[no-untyped-call]
        optimiser.step()
        schedule.step()
        losses.append(loss.item())
        if len(losses) >= steps / REPORTS:
            tell(f"step {step} of {steps}: loss {np.mean(losses):.3f}")
            losses.clear()
    return network.eval()  # type: ignore[no-any-return]


def _varied(pixels: Tensor, maps: Tensor) -> tuple[Tensor, Tensor]:
    """A batch in another light, and perhaps mirrored, so that no scene is seen twice alike."""
    if torch.rand(()) < 0.5:
        pixels, maps = pixels.flip(3), maps.flip(3)
        maps[:, Map.RIGHT] *= -1
    gain, gamma = (0.15 * torch.randn(2, len(pixels), 1, 1, 1)).exp()
    tint = (0.03 * torch.randn(len(pixels), 3, 1, 1)).exp()
    return ((gain * tint * pixels) ** gamma).clamp(0, 1), maps
