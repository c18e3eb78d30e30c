"""Where each traced organ stretches, and by which of the model's curves."""

from dataclasses import dataclass, replace

import numpy as np

from lpipe.inference.plant.development import Development
from lpipe.inference.plant.history import RECENT, slope
from lpipe.inference.plant.internodes import Zone
from lpipe.vision.plant.polylines import arc

ROOT_TIP = 0.2  # of a root's length: all that stretches
BOLTING_ZONE = 0.7, 0.95  # of a shoot's height; the head above it is carried up as it is
MOST_SLANT = 1.5  # its length over its rise there; a flatter organ is not stretched with it
GRAZING = 0.3  # of that zone's height; an organ that rises through less is not stretched with it


@dataclass(frozen=True)
class Elongation:
    zone: Zone
    source: int  # the number of the organ whose curve it follows
    share: float = 1  # of that curve's gain


def elongations_of(development: Development) -> dict[int, Elongation]:
    """For each organ of the first plant. A leaf stretches evenly, and a root at its tip.

    A shoot gains its height in a zone below its top, so all that rises through that zone follows
    the stem's curve.
    """
    history = development.lead
    found = {
        number: Elongation(
            (1 - ROOT_TIP, 1) if history.organs[number].tip == "root" else (0, 1), number
        )
        for number in development.rows
    }
    if development.habit != "shoot" or not development.axes:
        return found
    stem, pace = development.axes.members[0].organ.number, _pace(development)
    found = {n: replace(own, share=0 if n == stem else pace) for n, own in found.items()}
    for organ in history.plant.organs:
        heights = (history.plant.base - organ.curve).imag / history.heights[-1]
        passed = np.maximum.accumulate(np.interp(heights, BOLTING_ZONE, (0, 1)))
        if (share := float(passed[-1] - passed[0])) > GRAZING:
            foot, head = (passed > passed[0]).argmax() - 1, passed.argmax()
            places, chord = arc(organ.curve), organ.curve[head] - organ.curve[foot]
            slant = abs(chord) / abs(chord.imag)
            if slant < MOST_SLANT or organ.number == stem:
                zone = places[foot] / places[-1], places[head] / places[-1]
                found[organ.number] = Elongation(zone, stem, share * min(slant, MOST_SLANT))
    return found


def _pace(development: Development) -> float:
    """The share of its organs' fitted growth that the shoot's area bears out.

    From the side, organs hide each other and are often mistaken, but the whole is well measured.
    """
    history = development.lead
    times, organs = history.times[-RECENT:], history.plant.organs
    curves = development.curves.of([development.rows[organ.number] for organ in organs])
    due = np.array([organ.widths.mean() for organ in organs]) @ curves.at(times)
    fitted = slope(times, np.log(np.clip(due, 1, None)))
    return (
        float(np.clip(slope(history.times, np.log(history.areas)) / fitted, 0, 1))
        if fitted > 0
        else 1
    )
