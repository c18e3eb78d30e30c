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
from lpipe.pipeline.batch.summary import InputStatus
from lpipe.pipeline.report.listing import few
from lpipe.pipeline.report.templates import filled

INDEX = "index.html"
REMARKS = 3  # that a card shows; its report has them all
GRADES = "failed", "poor", "doubtful", "good"


@dataclass(frozen=True, slots=True)
class Card:
    place: int  # among the inputs, by name
    name: str
    grade: str
    remarks: Sequence[str]  # why it failed, or its warnings
    explained_by: str = ""
    fit: float | None = None
    picture: str | None = None
    link: str | None = None


def write_index(inputs: Sequence[InputStatus], out: Path) -> None:
    cards = [_card(place, one) for place, one in enumerate(inputs)]
    cards.sort(key=lambda card: (GRADES.index(card.grade), card.fit or 0))
    counts = Counter(card.grade for card in cards)
    files.write(out / INDEX, filled(INDEX, ["index.js"], name=out.name, cards=cards, counts=counts))


def _card(place: int, one: InputStatus) -> Card:
    if not (result := one.result):
        reason = one.reason.removeprefix(f"{one.name}: ") or "its result.json cannot be read"
        return Card(place, one.name, "failed", [reason])
    return Card(
        place,
        one.name,
        result.verdict.grade,
        remarks=few(result.verdict.warnings(result.warnings), REMARKS),
        explained_by=result.verdict.explained_by,
        fit=result.fit,
        picture=_first(one.folder, files.THUMBNAIL, files.OVERLAY),
        link=_first(one.folder, files.REPORT, files.OVERLAY),
    )


def _first(folder: Path, *names: str) -> str | None:
    """The address of the first that is there. An older lpipe wrote no thumbnail and no report."""
    found = (name for name in names if (folder / name).exists())
    return next((f"{quote(os.fsencode(folder.name))}/{name}" for name in found), None)
