"""What a report needs to have its run repeated with the corrections that are marked in it."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, TypeAlias

from lpipe.core import limits
from lpipe.pipeline.corrections import FORMAT, called
from lpipe.pipeline.frames import Frames
from lpipe.pipeline.settings import Settings

Command: TypeAlias = tuple[str | Path, ...]  # its words, with each path as the user gave it

_FLAGS = {"kind": "--as", "output": "-o", "time_limit": "--time-limit"}  # unlike their options
_DEFAULTS = {"seed": 0, "timeout": limits.INPUT_SECONDS, "memory": limits.INPUT_GIGABYTES}
_SEPARATORS = {"weights": " ", "grid": "x"}  # between a flag's numbers, if not a comma


@dataclass(frozen=True)
class Rerun:
    command: Command  # without --fix, and a run's without -o; empty if it was given arrays
    corrections: Mapping[str, Any]  # the JSON of those that it was given
    source: Path
    sha256: str | None  # of the input
    names: Mapping[Path, str]  # that those corrections have for its photos
    has_scale: bool  # from an option, which overrules a known distance
    has_masks: bool  # which overrule strokes

    def name_of(self, photo: Path) -> str:
        """What corrections call a photo: its path from the folder that holds the input.

        So another plant's corrections are refused, though its photos have the same names.
        """
        return self.names.get(photo, photo.relative_to(self.source.parent.parent).as_posix())


def rerun_of(frames: Frames, settings: Settings, jobs: int | None, sha256: str | None) -> Rerun:
    fix, has_arrays = settings.fix, frames.held or isinstance(settings.mask, Frames)
    command = settings.batch_command or command_of("run", frames.source, settings, jobs=jobs)
    return Rerun(
        () if has_arrays else command,
        fix.stated if fix else {"version": FORMAT},
        frames.source,
        sha256,
        {path: name for name in (fix.frames if fix else ()) for path in called(name, frames.paths)},
        has_scale=bool(settings.hints.scale or settings.hints.marker),
        has_masks=bool(settings.mask or frames.masks),
    )


def command_of(verb: str, source: Path, settings: Settings, **more: Any) -> Command:
    """The command with these settings, but for `--fix`, and with more options by their names."""
    options = more | replace(settings, mask=None, fix=None).record()
    options["time_limit"] = settings.time_limit if settings.is_hurried else None
    options["mask"] = settings.mask if isinstance(settings.mask, Path) else None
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
