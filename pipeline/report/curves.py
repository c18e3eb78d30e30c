"""Growth curves, from the tables and words that a sequence gave."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import groupby

import numpy as np

from lpipe.pipeline.job import Outcome
from lpipe.pipeline.previews import SVG, Preview
from lpipe.pipeline.report.panels import Panel
from lpipe.pipeline.tables import read_csv
from lpipe.render.charts import Series, curves_chart

CURVES = 24  # in one chart; more could not be followed


def growth_curves(outcome: Outcome) -> Iterator[Panel]:
    files = outcome.files
    if "traits.csv" in files:
        plants, organs = _rows(files["traits.csv"]), _rows(files["organs.csv"])
        yield from _measured(plants, "total_length", "Total length", "Of all of a plant's organs.")
        yield from _measured(plants, "area", "Area", "Of the plant, as the camera sees it.", "²")
        yield from _measured(
            organs, "length", "Organs", "The length of each, as organs.csv has it."
        )
    elif len(outcome.words) > 1:
        chart = curves_chart(list(_counted(outcome))[:CURVES], "frame", "steps")
        yield _panel("Size", "The steps that are drawn in each frame.", chart)


def _measured(
    rows: Sequence[dict[str, str]], trait: str, title: str, caption: str, power: str = ""
) -> Iterator[Panel]:
    """Nothing, unless something was measured at two times."""
    tracks = defaultdict(list)
    keys = [key for key in ("sequence", "plant", "organ") if len({r.get(key) for r in rows}) > 1]
    for row in rows:
        if row.get("time") and row.get(trait):
            name = " ".join(row[key] if key == "sequence" else f"{key} {row[key]}" for key in keys)
            tracks[name].append((float(row["time"]), float(row[trait])))
    series = [Series(name, *np.transpose(track)) for name, track in tracks.items() if track[1:]]
    if largest := sorted(series, key=lambda one: -one.up.max())[:CURVES]:
        chart = curves_chart(largest, rows[0]["time_unit"], rows[0]["unit"] + power)
        yield _panel(title, caption, chart)


def _counted(outcome: Outcome) -> Iterator[Series]:
    plants = (list(words) for is_word, words in groupby(outcome.words, bool) if is_word)
    for number, words in enumerate(plants, 1):
        steps = np.array([sum(map(word.count, outcome.grammar.draw)) for word in words], float)
        yield Series(f"plant {number}", np.arange(1.0, len(words) + 1), steps)


def _rows(table: str | bytes) -> list[dict[str, str]]:
    return list(read_csv(table.encode() if isinstance(table, str) else table).values())


def _panel(title: str, caption: str, chart: str) -> Panel:
    return Panel(title, caption, Preview(SVG, chart.encode(errors="replace")))
