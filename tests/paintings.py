"""Pages of art, made for tests."""

from collections.abc import Iterable

import numpy as np

from lpipe.core.outlines import along, curves_of
from lpipe.core.path_data import read_path
from lpipe.render.pixels import rasterise
from lpipe.vision.art.scene import Scene
from lpipe.vision.io.raster import Raster

BOOT = np.array([0, 6, 6 + 9j, 15 + 10j, 15 + 15j, 15j]) - (6 + 8j)  # with no symmetry
STAR = np.tile([10, 4.5], 5) * np.exp(1j * np.pi * np.arange(10) / 5)
SQUARE = 6 * np.array([1 + 1j, -1 + 1j, -1 - 1j, 1 - 1j])


def data(corners: np.ndarray) -> str:
    return "M" + "L".join(f"{z.real:.4f} {z.imag:.4f}" for z in corners) + "Z"


def polygon(corners: np.ndarray, fill: str = "#207040") -> str:
    return f'<path fill="{fill}" d="{data(corners)}"/>'


def page(body: Iterable[str], side: int = 200, pixels: int | None = None) -> str:
    size = f'width="{pixels or side}" height="{pixels or side}" viewBox="0 0 {side} {side}"'
    return f'<svg xmlns="http://www.w3.org/2000/svg" {size}>{"".join(body)}</svg>'


def raster(body: Iterable[str], pixels: int = 600, paper: str | None = "white") -> Raster:
    ground = [f'<rect width="200" height="200" fill="{paper}"/>'] if paper else []
    rgba = rasterise(page([*ground, *body], pixels=pixels))
    return Raster(rgba[..., :3].copy(), None if paper else rgba[..., 3].copy())


def corners_of(scene: Scene, element: int) -> np.ndarray:
    """On the page."""
    z = along(curves_of(read_path(scene.shapes[scene.kinds[element]].path)), np.zeros(1)).ravel()
    return scene.at[element] + scene.pose[element] * (z.conj() if scene.mirrored[element] else z)


def gap(wanted: np.ndarray, found: np.ndarray) -> float:
    """How far the worst wanted point is from any that was found."""
    return float(abs(wanted[:, None] - found).min(axis=1).max())
