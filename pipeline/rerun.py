"""What a report needs to have its run repeated with the corrections that are marked in it."""

import hashlib
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, TypeAlias

from lpipe.core import limits
from lpipe.core.errors import Refusal
from lpipe.pipeline.corrections import FORMAT
from lpipe.pipeline.frames import Frames, Identity
from lpipe.pipeline.settings import Settings

Command: TypeAlias = tuple[str | Path, ...]  # its words, with each path as the user gave it

_FLAGS = {"kind": "--as", "output": "-o", "time_limit": "--time-limit"}  # unlike their options
_DEFAULTS = {"seed": 0, "timeout": limits.INPUT_SECONDS, "memory": limits.INPUT_GIGABYTES}
_SEPARATORS = {"weights": " ", "grid": "x"}  # between a flag's numbers, if not a comma


@dataclass(frozen=True)
class Rerun:
    command: Command  # without --fix and -o; empty if it was given arrays
    corrections: Mapping[str, Any]  # the JSON of those that it was given
    photos: Mapping[Path, Identity]  # as corrections tell them
    has_scale: bool  # from an option, which overrules a known distance
    has_masks: bool  # which overrule strokes

    @property
    def digest(self) -> str:
        """Of the photos' names and hashes, by both of which a browser's stored marks know them."""
        return hashlib.sha256(ascii([*self.photos.values()]).encode()).hexdigest()


def rerun_of(frames: Frames, settings: Settings, jobs: int | None) -> Rerun:
    fix = settings.fix
    corrections: Mapping[str, Any] = {"version": FORMAT}
    with suppress(Refusal):  # which comes again if the input is read as photos
        corrections = fix.among([frames]).stated if fix else corrections
    return Rerun(
        () if frames.held else command_of("run", frames.source, settings, jobs=jobs),
        corrections,
        {path: frames.identity_of(path) for path in frames.paths},
        has_scale=bool(settings.hints.scale or settings.hints.marker),
        has_masks=bool(settings.mask or frames.masks),
    )


def command_of(verb: str, source: Path, settings: Settings, **more: Any) -> Command:
    """The command with these settings, but for `--fix`, and with more options by their names.

    It is empty if the masks are arrays, which no command can give.
    """
    if isinstance(settings.mask, Frames):
        return ()
    options = more | replace(settings, mask=None, fix=None).record()
    options["time_limit"] = settings.time_limit if settings.is_hurried else None
    options["mask"] = settings.mask
    return "lpipe", verb, source, *(word for item in options.items() for word in _flag(*item))


def _flag(name: str, value: Any) -> Iterator[str | Path]:
    if value is None or value == _DEFAULTS.get(name):
        return
    yield _FLAGS.get(name, f"--{name}")
    if isinstance(value, list):
        yield from _SEPARATORS.get(name, ",").join(map(_text, value)).split()
    else:
        yield value if isinstance(value, Path) else _text(value)


def _text(value: Any) -> str:
    return str(value).removesuffix(".0") if isinstance(value, float) else str(value)
