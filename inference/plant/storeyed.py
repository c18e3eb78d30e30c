"""Score plants under the populations that lpipe 0.1 wrote, whose limbs stood in storeys.

Such a grammar names the centre and the spread of each of a few traits.
"""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from lpipe.inference.plant.limbs import SIGHT, Limb, limb_of
from lpipe.inference.plant.population import EVEN, LEAST_SPREAD, TAILS
from lpipe.lsystem.grammar import Grammar
from lpipe.vision.plant.organs import BASE, Organ, Plant
from lpipe.vision.plant.polylines import arc, heading, length

# Each is drawn evenly on a log scale, and all but the first follow the first to some power.
ROSETTE_TRAITS = "length", "girth", "axes"
STEM_TRAITS = "length", "girth", "nodes", "ratio", "insertion"
STUB = 3  # points; a shorter end of an organ is no limb


def is_storeyed(grammar: Grammar) -> bool:
    """Whether its rules draw a plant from traits, whose centres and spreads it still declares."""
    names = _names(grammar)
    return bool(names) and all({n, f"{n}_spread"} <= grammar.values.keys() for n in names)


def trait_log_likelihood(grammar: Grammar, plant: Plant) -> float:
    """The log-likelihood of the plant's traits, under a population's centres and spreads."""
    values, names, traits = grammar.values, _names(grammar), _traits(plant)
    centres = np.log([max(values[name], 1e-9) for name in names])
    powers = np.array([values.get(f"{name}_power", 0) for name in names])
    centres += powers * (math.log(traits["length"]) - centres[0])
    scales = np.abs([values[f"{name}_spread"] for name in names]).clip(LEAST_SPREAD) / EVEN
    scores = (np.log([traits[name] for name in names]) - centres) / scales
    peak = math.lgamma((TAILS + 1) / 2) - math.lgamma(TAILS / 2) - math.log(TAILS * math.pi) / 2
    return float((peak - np.log(scales) - (TAILS + 1) / 2 * np.log1p(scores**2 / TAILS)).sum())


def _names(grammar: Grammar) -> tuple[str, ...]:
    """The traits that S passes to P, told by their number. Another kind of grammar has none."""
    made = (part for each in grammar.rules if each.predecessor == "S" for part in each.successor)
    counts = {len(part.arguments) for part in made if part.symbol == "P"}
    return next((names for names in (ROSETTE_TRAITS, STEM_TRAITS) if len(names) in counts), ())


def _traits(plant: Plant) -> dict[str, float]:
    """What it lacks is nominal, so that any plant can be scored under any grammar."""
    traits = {"axes": 1.0, "nodes": 1.0, "ratio": 0.25, "insertion": 45.0}
    if plant.habit == "rosette":
        size, width = _usual([limb_of(leaf, 1) for leaf in plant.organs])
        return traits | {"length": size, "girth": width / size, "axes": len(plant.organs)}
    path = _stem_path(plant)
    stem = np.concatenate([organ.curve[: end + 1] for organ, end in path])
    widths = np.concatenate([organ.widths[: end + 1] for organ, end in path])
    size, limbs = max(length(stem), 1), []
    for organ in _borne(plant, path):
        place = arc(stem)[np.abs(stem - organ.curve[0]).argmin()]
        limbs.append(limb_of(organ, heading(stem, place - SIGHT * size, place + SIGHT * size)))
    traits |= {"length": size, "girth": max(float(np.median(widths)), 1) / size}
    if limbs:
        traits["nodes"], traits["ratio"] = 1 + len(limbs), _usual(limbs)[0] / size
        traits["insertion"] = max(float(np.median([limb.insertion for limb in limbs])), 1)
    return traits


def _usual(limbs: list[Limb]) -> tuple[float, float]:
    """The mean length and width, the long limbs counting most."""
    sizes = np.array([(limb.length, limb.widths.mean()) for limb in limbs])
    size, width = np.average(sizes, axis=0, weights=sizes[:, 0])
    return float(size), float(width)


def _stem_path(plant: Plant) -> list[tuple[Organ, int]]:
    """The way from the base that rises most for its length: organs, and the last point of each.

    The organ at the base will not do, since it often runs on into the largest leaf.
    """
    organs = {organ.number: organ for organ in plant.organs}
    feet, merits = {BASE: 0.0}, {}
    for number, organ in organs.items():
        feet[number] = feet[organ.parent] + organ.place
        rise = (organ.curve - plant.base).imag * (1 if plant.habit == "root" else -1)
        merits[number] = (2 * rise - feet[number] - arc(organ.curve))[1:]
    top = max(organs, key=lambda number: merits[number].max())
    path = [(organs[top], 1 + int(merits[top].argmax()))]
    while (child := path[0][0]).parent != BASE:
        parent = organs[child.parent]
        path.insert(0, (parent, int(np.abs(arc(parent.curve) - child.place).argmin())))
    return path


def _borne(plant: Plant, path: list[tuple[Organ, int]]) -> Iterator[Organ]:
    """What leaves the stem."""
    cuts = {organ.number: arc(organ.curve)[end] + 1 for organ, end in path}
    for organ, end in path:
        if len(organ.curve) - end > STUB:
            yield replace(organ, curve=organ.curve[end:], widths=organ.widths[end:])
    for organ in plant.organs:
        is_on_stem = organ.parent == BASE or organ.place <= cuts.get(organ.parent, -1)
        if is_on_stem and organ.number not in cuts:
            yield organ
