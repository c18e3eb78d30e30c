"""The measurements of plants and of their organs, as tables."""

from collections.abc import Iterator, Sequence

import numpy as np

from lpipe.inference.plant.rates import slope
from lpipe.pipeline.kinds.photos import Series
from lpipe.pipeline.tables import Row, to_csv
from lpipe.vision.plant.organs import Plant
from lpipe.vision.plant.traits import organ_traits, plant_traits

_WHERE = "sequence", "plant", "frame", "file", "date", "time", "time_unit"
_TRAITS = "height", "width", "area", "total_length", "tips", "forks"
_ORGANS = "organ", "parent", "order", "length", "width", "insertion_angle", "growth_rate"
SHRUNK = 0.8  # of its length in the frame before; organs do not shorten, so one is misread


def tables(population: Sequence[Series], scale: float | None) -> dict[str, bytes]:
    """`scale` is the millimetres in a pixel."""
    unit = {"unit": "mm" if scale else "px"}
    traits, organs = (
        [{**row, **unit} for series in population for row in rows(series, scale or 1)]
        for rows in (_plant_rows, _organ_rows)
    )
    where = _WHERE if len(population) > 1 else _WHERE[1:]
    return {
        "traits.csv": to_csv([*where, *_TRAITS, "unit", "flag"], traits),
        "organs.csv": to_csv([*where, *_ORGANS, "unit", "flag"], organs),
    }


def _sightings(series: Series) -> Iterator[tuple[int, Row, Plant]]:
    """Each plant in each frame, after its number and the cells that say which it is."""
    for number, states in enumerate(series.tracks, 1):
        for frame, (photo, plant) in enumerate(zip(series.photos, states, strict=True), 1):
            unit = series.unit.split()[0]
            cells = photo.path.parent.name, number, frame, photo.path.name, photo.date
            if plant:
                yield number, dict(zip(_WHERE, (*cells, photo.time, unit), strict=True)), plant


def _plant_rows(series: Series, scale: float) -> Iterator[Row]:
    for _, where, plant in _sightings(series):
        traits = plant_traits(plant)
        yield {
            **where,
            "height": _rounded(traits.height * scale),
            "width": _rounded(traits.width * scale),
            "area": _rounded(traits.area * scale**2),
            "total_length": _rounded(traits.total_length * scale),
            "tips": traits.tips,
            "forks": traits.forks,
            "flag": "; ".join(plant.doubts),
        }


def _organ_rows(series: Series, scale: float) -> Iterator[Row]:
    records: dict[tuple[int, int], list[tuple[float, float]]] = {}
    for number, where, plant in _sightings(series):
        hidden = {organ.number for organ in plant.organs if organ.is_hidden}
        for organ in sorted(organ_traits(plant), key=lambda row: row.number):
            record = records.setdefault((number, organ.number), [])
            has_shrunk = bool(record) and organ.length < SHRUNK * record[-1][1]
            record.append((float(where["time"] or 0), organ.length))
            rate = slope(*np.transpose(record)) if len(record) > 1 else None
            doubts = ["hidden"] * (organ.number in hidden) + ["shorter than before"] * has_shrunk
            yield {
                **where,
                "organ": organ.number,
                "parent": organ.parent,
                "order": organ.order,
                "length": _rounded(organ.length * scale),
                "width": _rounded(organ.width * scale),
                "insertion_angle": round(organ.insertion_angle, 1),
                "growth_rate": None if rate is None else _rounded(rate * scale),
                "flag": "; ".join([*plant.doubts, *doubts]),
            }


def _rounded(value: float) -> float:
    return float(f"{value:.4g}") if abs(value) < 1000 else round(value)
