"""Find the lattice of a curve that fills its page, from the period of its ink.

Where steps are only a stroke or two long, the lines that are traced cut every corner.
"""

import numpy as np

from lpipe.core.arrays import Mask, Points, Segments
from lpipe.core.geometry import extent, points_of
from lpipe.inference.drawing.curves.step_graph import StepGraph, graph_on
from lpipe.inference.drawing.system import Lattice
from lpipe.vision.drawing.read import Drawing

FULL = 0.12  # the share of its square that a figure covers; a sparser one's lines are traced well
WINDOW = 256  # pixels a side, whose spectrum is taken
LONGEST = 20  # pixels, of a period
REGULAR = 0.08  # the least share of the ink that must keep to each of the two periods
MOST_POINTS = 6000


def graph_from_spectrum(drawing: Drawing) -> StepGraph | None:
    """Every inked step of a square or triangular lattice, if the ink keeps to one."""
    inked = points_of(drawing.ink.mask)
    if drawing.is_vector or len(inked) < FULL * extent(inked) ** 2:
        return None
    points = np.random.default_rng(0).permutation(inked)[:MOST_POINTS]
    wave = _sharpened(_strongest_wave(drawing, points.mean()), points)
    angle = max((90, 60), key=lambda angle: abs(_phase(_turned(wave, angle), points)))
    waves = np.array([wave, _turned(wave, angle)])
    if np.abs(phases := _phase(waves, points)).min() < REGULAR:
        return None
    basis = np.linalg.inv(np.column_stack([waves.real, waves.imag])).T @ [1, 1j]
    origin = complex(basis @ np.angle(phases) / (2 * np.pi))
    lattice = Lattice(origin, complex(basis[0]), angle)
    return _graph(lattice, complex(basis[1] / basis[0]), inked, drawing)


def _strongest_wave(drawing: Drawing, middle: complex) -> complex:
    """The peak of the spectrum round `middle`, as a wave vector in cycles a pixel."""
    top, left = (max(0, int(at) - WINDOW // 2) for at in (middle.imag, middle.real))
    window = drawing.shade[top : top + WINDOW, left : left + WINDOW].astype(np.float32)
    spectrum = np.abs(np.fft.fft2(window, (2 * WINDOW, 2 * WINDOW)))
    cycles = np.fft.fftfreq(2 * WINDOW)
    waves = cycles + 1j * cycles[:, None]
    return complex(waves.flat[(spectrum * (np.abs(waves) > 1 / LONGEST)).argmax()])


def _sharpened(wave: complex, points: Points) -> complex:
    around = np.add.outer(np.arange(-2, 3), 1j * np.arange(-2, 3)).ravel()
    for grain in 2, 6, 20, 60:
        waves = wave + around / (2 * WINDOW * grain)
        wave = complex(waves[np.abs(_phase(waves, points)).argmax()])
    return wave


def _turned(wave: complex, angle: float) -> complex:
    return complex(wave * np.exp(1j * np.radians(angle)))


def _phase(waves: Points | complex, points: Points) -> Points:
    """Each wave's Fourier coefficient: its size is the fit, and its angle places the crests."""
    return np.asarray(np.exp(2j * np.pi * np.multiply.outer(np.conj(waves), points).real).mean(-1))


def _graph(lattice: Lattice, other: complex, inked: Points, drawing: Drawing) -> StepGraph | None:
    """The graph of inked steps. `other` is the lattice's second step, in the turtle's frame."""
    from scipy.ndimage import map_coordinates

    def is_inked(steps: Segments) -> Mask:
        """A step is judged by its middle, which is furthest from all other steps."""
        middles = steps.mean(axis=1)
        shades = map_coordinates(drawing.shade, [middles.imag, middles.real], float, order=1)
        return np.asarray(shades > (np.quantile(shades, [0.1, 0.9]).mean() if len(steps) else 0))

    places = (inked - lattice.origin) / lattice.stride
    seconds = places.imag / other.imag
    nodes = np.unique(np.rint(places.real - seconds * other.real) + other * np.rint(seconds))
    graph = graph_on(lattice, nodes, is_inked, coverage=1)
    return graph if graph.edges else None
