"""Train the network on generated scenes."""

from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from copy import deepcopy
from functools import reduce
from multiprocessing import get_context
from pathlib import Path

import cv2
import numpy as np
import torch
from torch import Tensor

from lpipe.core.progress import cores
from lpipe.vision.plant.network import Map
from training.muon import Muon
from training.network import UNet, loss_of
from training.targets import FULL, SIDE, example
from training.weights import restore

THREADS = 2
BATCH = 8  # scenes, for each thread
LEARNING_RATE = 4e-3
WARM_UP = 100  # steps
COOL_DOWN = 0.9  # of all the steps
WEIGHT_DECAY = 0.03
STEEPEST = 3.0  # the norm to which a gradient is cut, so that one odd batch undoes little
SAMPLE = 256  # scenes, from which a restored network takes its statistics
REPORTS = 40  # of the loss, in a whole run


def examples(seeds: range) -> tuple[Tensor, Tensor]:
    """The pixels and the maps of these scenes, made on every core.

    The maps are folded as the network's head is: (scene, `Map`, pixel of a block, block).
    """
    pixels = np.empty((len(seeds), 3, SIDE, SIDE), np.uint8)
    maps = np.empty((len(seeds), len(Map), 2, 2, SIDE // 2, SIDE // 2), np.int8)
    with ProcessPoolExecutor(
        cores(), get_context("spawn"), initializer=cv2.setNumThreads, initargs=(1,)
    ) as pool:
        for place, (seen, true) in enumerate(pool.map(example, seeds, chunksize=BATCH)):
            pixels[place] = seen
            maps[place] = true.reshape(-1, SIDE // 2, 2, SIDE // 2, 2).transpose(0, 2, 4, 1, 3)
    return torch.from_numpy(pixels), torch.from_numpy(maps)


def train(
    pixels: Tensor,
    maps: Tensor,
    steps: int,
    seed: int,
    tell: Callable[[str], None],
    start: Path | None = None,
) -> UNet:
    """A new network, or the one at `start`, after so many steps.

    Each thread takes a batch of its own through a twin of the network, which shares its weights.
    That is faster than to spread each small convolution over the cores.
    """
    torch.manual_seed(seed)
    torch.set_num_threads(1)
    network = restore(start, pixels[:SAMPLE] / 255) if start else UNet()
    network.to(memory_format=torch.channels_last)  # type: ignore[call-overload]
    weights, optimisers, losses = list(network.parameters()), _optimisers(network), list[float]()
    twins = [network, *(deepcopy(network, {id(w): w for w in weights}) for _ in range(THREADS - 1))]
    generators = [torch.Generator().manual_seed(seed * THREADS + n) for n in range(THREADS)]

    def gradients(twin: UNet, generator: torch.Generator) -> tuple[Tensor, ...]:
        chosen = torch.randint(len(pixels), (BATCH,), generator=generator)
        given, wanted = _varied(pixels[chosen] / 255, maps[chosen], generator)
        with torch.autocast("cpu", torch.bfloat16, enabled=_has_bfloat16()):
            logits = twin.folded_logits(given.contiguous(memory_format=torch.channels_last))
        loss = loss_of(logits.float(), wanted.view(logits.shape).float().div_(FULL))
        losses.append(loss.item())
        return torch.autograd.grad(loss / THREADS, weights)

    # Tiny gradients would slow every step, unless they are flushed to zero.
    with ThreadPoolExecutor(
        THREADS, initializer=torch.set_flush_denormal, initargs=(True,)
    ) as pool:
        for step in range(1, steps + 1):
            for weight, *parts in zip(
                weights, *pool.map(gradients, twins, generators), strict=True
            ):
                weight.grad = reduce(torch.add, parts)
            torch.nn.utils.clip_grad_norm_(weights, STEEPEST)
            for optimiser in optimisers:
                optimiser.param_groups[0]["lr"] = _learning_rate(step, steps)
            list(pool.map(lambda optimiser: optimiser.step(), optimisers))
            if len(losses) >= THREADS * steps / REPORTS:
                tell(f"step {step} of {steps}: loss {np.mean(losses):.3f}")
                losses.clear()
    return network.eval()


def _has_bfloat16() -> bool:
    """Whether the processor multiplies in half precision, which saves a third of the time."""
    return any(has for name, has in torch.cpu.get_capabilities().items() if name.endswith("bf16"))


def _optimisers(network: UNet) -> list[torch.optim.Optimizer]:
    """Muon for the inner convolutions, shared among the threads, and Adam for the rest."""
    weights = {w: w.ndim == 4 and w is not network.head.weight for w in network.parameters()}
    inner, rest = ([w for w in weights if weights[w] == wanted] for wanted in (True, False))
    muons = (Muon(inner[n::THREADS], WEIGHT_DECAY) for n in range(THREADS))
    return [*muons, torch.optim.Adam(rest, betas=(0.9, 0.99), fused=True)]


def _learning_rate(step: int, steps: int) -> float:
    """It rises quickly, holds, and falls to nothing."""
    return LEARNING_RATE * min(step / WARM_UP, 1, (1 - (step - 1) / steps) / COOL_DOWN)


def _varied(pixels: Tensor, maps: Tensor, generator: torch.Generator) -> tuple[Tensor, Tensor]:
    """A batch in another light, mirrored and turned, so that no scene is seen twice alike.

    Shoots and roots heed gravity, so only the scenes without any are turned.
    """
    is_mirrored, is_upturned, is_transposed = torch.rand(3, generator=generator) < 0.5
    if is_mirrored:
        pixels, maps = pixels.flip(3), maps.flip(3, 5)
        maps[:, Map.RIGHT] *= -1
    is_turnable = maps[:, Map.LEAF : Map.CORE].flatten(1).amax(1) == 0
    if is_upturned:
        pixels[is_turnable], maps[is_turnable] = (
            pixels[is_turnable].flip(2),
            maps[is_turnable].flip(2, 4),
        )
        maps[is_turnable, Map.DOWN] *= -1
    if is_transposed:
        pixels[is_turnable], maps[is_turnable] = (
            pixels[is_turnable].mT,
            maps[is_turnable].transpose(2, 3).mT,
        )
        maps[is_turnable, Map.RIGHT :] = maps[is_turnable, Map.RIGHT :].flip(1)
    gain, gamma, *tint, vividness = torch.randn(6, len(pixels), 1, 1, 1, generator=generator)
    pixels = pixels.mean(1, keepdim=True).lerp(pixels, (0.2 * vividness).exp()).clamp(0)
    pixels *= (0.15 * gain + 0.03 * torch.cat(tint, 1)).exp()
    return (pixels ** (0.15 * gamma).exp()).clamp(0, 1), maps
