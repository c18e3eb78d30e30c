"""What a report needs to have its run repeated with the corrections that are marked in it."""

import shlex
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from lpipe.core import limits
from lpipe.pipeline.corrections import FORMAT
from lpipe.pipeline.frames import Frames
from lpipe.pipeline.settings import Settings

CORRECTIONS = "corrections.json"
_FLAGS = {"kind": "--as", "output": "-o", "time_limit": "--time-limit"}  # unlike their options
_DEFAULTS = {"seed": 0, "timeout": limits.INPUT_SECONDS, "memory": limits.INPUT_GIGABYTES}
_SEPARATORS = {"weights": " ", "grid": "x"}  # between a flag's numbers, if not a comma


@dataclass(frozen=True)
class Rerun:
    command: tuple[str, ...]  # with its paths as they were given; empty if it was given arrays
    is_batch: bool  # so that the command has its -o already
    corrections: Mapping[str, Any]  # the JSON of those that it was given
    names: Mapping[Path, str]  # by which corrections pick each photo
    has_scale: bool  # from an option, which overrules a known distance
    has_masks: bool  # which overrule strokes

    def line(self, folder: Path) -> str:
        """The command for a POSIX shell. `folder` is where this result is saved."""
        output = () if self.is_batch else _flag("output", folder)
        return shlex.join((*self.command, *output, "--fix", CORRECTIONS)) if self.command else ""


def rerun_of(frames: Frames, settings: Settings, jobs: int | None) -> Rerun:
    fix, is_batch = settings.fix, bool(settings.batch_command)
    has_arrays = frames.held or isinstance(settings.mask, Frames)
    own = () if has_arrays else command_of("run", frames.source, settings, jobs=jobs)
    return Rerun(
        settings.batch_command or own,
        is_batch,
        fix.stated if fix else {"version": FORMAT},
        _names(frames, settings),
        has_scale=bool(settings.hints.scale or settings.hints.marker),
        has_masks=bool(settings.mask or frames.masks),
    )


def command_of(verb: str, source: Path, settings: Settings, **more: Any) -> tuple[str, ...]:
    """The words of a command with these settings but `--fix`, and with more options by name."""
    options = more | replace(settings, mask=None, fix=None).record()
    options["time_limit"] = settings.time_limit if settings.is_hurried else None
    options["mask"] = settings.mask if isinstance(settings.mask, Path) else None
    flags = (word for name, value in options.items() for word in _flag(name, value))
    return "lpipe", verb, f"./{source}" if str(source).startswith("-") else str(source), *flags


def _flag(name: str, value: Any) -> Iterator[str]:
    if value is None or value == _DEFAULTS.get(name):
        return
    yield _FLAGS.get(name, f"--{name}")
    if isinstance(value, list):
        yield from _SEPARATORS.get(name, ",").join(map(_word, value)).split()
    else:
        yield _word(value)


def _word(value: Any) -> str:
    return str(value).removesuffix(".0") if isinstance(value, float) else str(value)


def _names(frames: Frames, settings: Settings) -> dict[Path, str]:
    """The name that the corrections have for each photo, or else one that fits no other photo.

    That of a batch's photo starts at the batch's folder, since the other inputs are not known here.
    """
    is_batch, counts = bool(settings.batch_command), Counter(path.name for path in frames.paths)
    above = frames.source.parent.parent if is_batch else frames.source.parent
    given = {Path(name).parts: name for name in (settings.fix.frames if settings.fix else ())}

    def name_of(path: Path) -> str:
        ends = (path.parts[start:] for start in range(len(path.parts)))
        own = path.relative_to(above).as_posix() if is_batch or counts[path.name] > 1 else path.name
        return next((given[end] for end in ends if end in given), own)

    return {path: name_of(path) for path in frames.paths}
