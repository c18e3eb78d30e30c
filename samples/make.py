"""Draw every sample from its grammar: `python samples/make.py`."""

from io import BytesIO
from pathlib import Path

import numpy as np
from PIL import Image

import lpipe
from lpipe.render.png import to_png
from lpipe.render.turtle import figure_of

HERE = Path(__file__).parent
DAYS = 4, 6, 8, 10
POTS = {"pot1": (1.0, 42), "pot2": (0.85, 50), "pot3": (1.1, 36)}  # vigour and spread


def photograph(plant: lpipe.Grammar, path: Path) -> None:
    """Before a wall that is lit from one side, with a camera's grain."""
    figure = np.asarray(Image.open(BytesIO(to_png(figure_of(plant), plant))).convert("RGBA"))
    cover = figure[..., 3:] / 255
    light = np.linspace(1, 0.88, figure.shape[1])[:, None]
    scene = light * (cover * figure[..., :3] + (1 - cover) * (226, 222, 212))
    grain = np.random.default_rng(0).normal(0, 2, cover.shape) * (1 + 2 * cover)
    path.parent.mkdir(parents=True, exist_ok=True)
    Image.fromarray((scene + grain).clip(0, 255).astype(np.uint8)).save(path, quality=80)


lpipe.draw(HERE / "weed.lsys", HERE / "weed.png")
lpipe.draw(HERE / "tree.lsys", HERE / "tree.png")
lpipe.draw(HERE / "cross.lsys", HERE / "cross.svg")
lpipe.draw(HERE / "wreath.lsys", HERE / "wreath.svg", flatten=True)
lpipe.draw(HERE / "gear.lsys", HERE / "gear.svg", flatten=True)
lpipe.draw(HERE / "heart.lsys", HERE / "heart.svg", flatten=True)
for pot, (vigour, spread) in POTS.items():
    for day in DAYS:
        numbers = {"day": day, "vigour": vigour, "spread": spread}
        plant = lpipe.edit(HERE / "seedling.lsys", numbers=numbers)
        photograph(plant, HERE / f"seedlings/{pot}/day{day}.jpg")
