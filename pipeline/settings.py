"""The options of a run: as callers give them, as the stages take them, and as they are recorded."""

import json
import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass
from os import PathLike
from pathlib import Path
from typing import Any, TypedDict, Unpack

from lpipe.core import limits
from lpipe.core.errors import Refusal
from lpipe.core.hints import Hints, Weights, require_among
from lpipe.pipeline import files
from lpipe.pipeline.corrections import Corrections, read_corrections
from lpipe.pipeline.frames import Frames, Source, find_masks
from lpipe.pipeline.kinds.table import KINDS, PICTURE_KINDS, ResultKind


class Options(TypedDict, total=False):
    """Each is the flag of its name, and `kind` is `--as`."""

    kind: str | None
    seed: int
    time_limit: float | None
    method: str
    rules: int | None
    axiom: str | None
    angle: float | None
    steps: int | None
    constants: str
    tolerance: float | None
    weights: Sequence[float]
    mask: Source | None
    roi: Sequence[float] | None
    base: Sequence[float] | None
    scale: float | None
    marker: float | None
    grid: str | Sequence[int] | None
    fix: files.PathLike | None


@dataclass(frozen=True)
class Settings:
    kind: ResultKind | None  # None to tell it from the picture
    seed: int
    time_limit: float
    mask: Path | Frames | None
    hints: Hints
    fix: Corrections | None = None
    is_hurried: bool = False  # the user gave the time limit, so it bounds more than the search

    def record(self) -> dict[str, Any]:
        """The options as JSON. Two runs of one input with equal records give the same result."""
        limit = self.time_limit if math.isfinite(self.time_limit) else None
        stated = self._hints_given() | ({"kind": self.kind.name} if self.kind else {})
        stated |= {"mask": find_masks(self.mask).record()} if self.mask else {}
        stated |= {"fix": self.fix.record()} if self.fix else {}
        return dict(json.loads(json.dumps({"seed": self.seed, "time_limit": limit, **stated})))

    def flags_for(self, kind: ResultKind) -> list[str]:
        """The flags that were given and have an effect on this kind."""
        given = [*self._hints_given(), *(name for name in ("mask", "fix") if getattr(self, name))]
        return [f"--{name}" for name in given if name in kind.options]

    def flags_unused_by(self, kind: ResultKind) -> list[str]:
        given = {flag for other in KINDS.values() for flag in self.flags_for(other)}
        return sorted(given.difference(self.flags_for(kind)))

    def _hints_given(self) -> dict[str, Any]:
        return {name: v for name, v in asdict(self.hints).items() if v != getattr(Hints, name)}


def settings_of(**options: Unpack[Options]) -> Settings:
    rest: dict[str, Any] = {name: value for name, value in options.items() if value is not None}
    kind, seed, mask = rest.pop("kind", None), rest.pop("seed", 0), rest.pop("mask", None)
    is_hurried, time_limit = "time_limit" in rest, rest.pop("time_limit", limits.SEARCH_SECONDS)
    require_among(kind, PICTURE_KINDS, "kind of picture")
    if not time_limit > 0 or seed < 0:
        raise Refusal("the time limit must be above 0, and the seed 0 or more")
    rest |= {name: tuple(rest[name]) for name in ("weights", "roi", "base") if name in rest}
    if "grid" in rest:
        rest["grid"] = _counts(rest["grid"])
    if len(rest.get("weights", ())) == len(Weights()):
        rest["weights"] = Weights(*rest["weights"])
    if mask is not None:
        mask = Path(mask) if isinstance(mask, str | PathLike) else find_masks(mask)
    fix = read_corrections(Path(rest.pop("fix"))) if "fix" in rest else None
    return Settings(kind and KINDS[kind], seed, time_limit, mask, Hints(**rest), fix, is_hurried)


def _counts(grid: str | Iterable[int]) -> tuple[int, ...]:
    """The numbers of `4x5` or of `(4, 5)`; none unless all are whole."""
    if isinstance(grid, str) or not isinstance(grid, Iterable):
        parts = re.split(r"[xX\N{MULTIPLICATION SIGN},]", str(grid))
    else:
        parts = [*map(str, grid)]
    are_whole = all(re.fullmatch(r"\s*[0-9]{1,9}\s*", part) for part in parts)
    return tuple(map(int, parts)) if are_whole else ()
