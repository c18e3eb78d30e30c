"""What a fit means, in plain words."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal

POOR = 0.75  # with less, whole parts of a figure are wrong
GOOD = {"drawing": 0.97, "art": 0.95, "plant": 0.8}  # where each kind's own warnings begin
POOR_PLANT = 0.6  # a thin organ that is a pixel off loses much of its area


@dataclass(frozen=True)
class Verdict:
    grade: Literal["good", "doubtful", "poor"]
    headline: str
    meaning: str


def verdict_on(record: Mapping[str, Any]) -> Verdict:
    """From the fields of `result.json`."""
    kind, fit, found = record["kind"], record["fit"], record["rule_found"]
    if kind == "bred":
        meaning = "The number is the fitness of the best individual: how well it meets the goal."
        if found:
            return Verdict("good", "Bred toward the goal", meaning)
        return Verdict("poor", "Short of the goal", meaning)
    if "log_likelihoods" in record:
        meaning = (
            "The grammar draws new individuals of the species. The fit compares one of them with "
            "one of your plants, so it is low by nature and says little."
        )
        return Verdict("doubtful", "A model of a population", meaning)
    meaning = _meaning(fit, "plant" if kind == "plant" else "ink")
    if kind == "plant":
        meaning += " It compares with the mask, so check that the mask is the plant."
    if fit < (POOR_PLANT if kind == "plant" else POOR):
        return Verdict("poor", "A poor fit", f"Do not rely on this grammar. {meaning}")
    if fit < GOOD.get(kind, 1):
        return Verdict("doubtful", "A partial fit", f"Part of the picture differs. {meaning}")
    if not found:
        copied = "The picture is copied rather than explained, so a high fit is no discovery."
        return Verdict("doubtful", "No rule found", f"{copied} {meaning}")
    return Verdict("good", "A good fit", meaning)


def _meaning(fit: float, matter: str) -> str:
    if fit >= 1:
        return f"The grammar draws all of the {matter}, and nothing else."
    share = f"{math.floor(1000 * fit + 1e-6) / 10:g}%"
    return (
        f"The fit is the lesser of two shares: how much of the {matter} the grammar draws, and how "
        f"much of what it draws lies on the {matter}. Here that is {share}."
    )
