"""Where a report is saved, and how its commands name the files there."""

import os
import shlex
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from itertools import chain, count
from pathlib import Path

from lpipe.pipeline import files

CORRECTIONS = "corrections.json"  # as a report saves them


@dataclass(frozen=True)
class Place:
    folder: Path
    as_typed: Path  # the same folder, as the user's command named it
    in_batch: bool = False  # so that the index is in the folder above

    def paths(self, inputs: Collection[Path]) -> dict[str, str]:
        """The quoted paths that the page's commands read and write. None writes over an input."""

        def spare(stem: str, suffix: str) -> str:
            names = chain([stem + suffix], (f"{stem}-{number}{suffix}" for number in count(2)))
            return next(name for name in names if not files.among([self.folder / name], inputs))

        names = {
            "grammar": files.GRAMMAR,
            "edited": spare("changed", ".lsys"),
            "picture": spare("changed", ".svg"),
            "model": files.MODEL,
            "sample": spare("model", ".svg"),
        }
        return {role: quoted(self.as_typed / name) for role, name in names.items()}


def fix_command(command: Iterable[str | Path]) -> str:
    """The line for a POSIX shell that repeats a command with the corrections that were saved."""
    words = *command, "--fix", CORRECTIONS
    return " ".join(quoted(w) if isinstance(w, Path) else shlex.quote(w) for w in words)


def quoted(path: Path) -> str:
    """The path as one word for a POSIX shell, which no command takes for a flag.

    A name that could not be shown and pasted, such as one that is not Unicode, is spelled in octal.
    """
    text = path.as_posix()
    text = f"./{text}" if text.startswith("-") else text
    if text.isprintable():
        return shlex.quote(text)
    spelled = (chr(b) if bytes([b]).isalnum() else f"\\{b:03o}" for b in os.fsencode(text))
    return f"\"$(printf '{''.join(spelled)}')\""
