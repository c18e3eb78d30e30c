"""The page that shows a whole batch, with the doubtful results first.

It links to each result's thumbnail, so it stays small, and a browser loads only those in view.
"""

import os
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import quote

from lpipe.pipeline import files
from lpipe.pipeline.batch.summary import Item
from lpipe.pipeline.batch.task import THUMBNAIL, stored
from lpipe.pipeline.report.templates import filled
from lpipe.pipeline.report.verdict import verdict_on

INDEX = "index.html"
GRADES = "failed", "poor", "doubtful", "good"


@dataclass(frozen=True, slots=True)
class Card:
    place: int  # among the inputs, by name
    name: str
    grade: str
    headline: str
    remarks: Sequence[str]  # why it failed, or its warnings
    fit: float | None = None
    picture: str | None = None
    link: str | None = None


def write_index(items: Sequence[Item], out: Path) -> None:
    cards = [_card(place, item) for place, item in enumerate(items)]
    cards.sort(key=lambda card: (GRADES.index(card.grade), card.fit or 0))
    counts = Counter(card.grade for card in cards)
    files.write(out / INDEX, filled(INDEX, ["index.js"], name=out.name, cards=cards, counts=counts))


def _card(place: int, item: Item) -> Card:
    record = {} if item.reason else stored(item.folder)
    if not record.keys() >= {"kind", "fit", "rule_found", "warnings"}:
        reason = item.reason.removeprefix(f"{item.name}: ") or "its result.json cannot be read"
        return Card(place, item.name, "failed", "Failed", [reason])
    verdict = verdict_on(record)
    return Card(
        *(place, item.name, verdict.grade, verdict.headline, record["warnings"], record["fit"]),
        picture=_first(item.folder, THUMBNAIL, "overlay.png"),
        link=_first(item.folder, files.REPORT, "overlay.png"),
    )


def _first(folder: Path, *names: str) -> str | None:
    """The address of the first that is there. An older lpipe wrote no thumbnail and no report."""
    found = (name for name in names if (folder / name).exists())
    return next((f"{quote(os.fsencode(folder.name))}/{name}" for name in found), None)
