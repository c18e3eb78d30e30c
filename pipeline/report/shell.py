"""Where a report is saved, and how its commands name the files there."""

import os
import shlex
from collections.abc import Collection
from dataclasses import dataclass
from itertools import chain, count
from pathlib import Path

from lpipe.pipeline import files

CHANGED = "changed"  # the stem of what a report's command writes


@dataclass(frozen=True)
class Place:
    folder: Path
    as_typed: Path  # the same folder, as the user's command named it
    in_batch: bool = False  # so that the index is in the folder above

    def paths(self, inputs: Collection[Path]) -> dict[str, str]:
        """The quoted paths of the grammar, a changed one, and its picture. None is an input's."""
        stems = chain([CHANGED], (f"{CHANGED}-{number}" for number in count(2)))
        pairs = ((f"{stem}.lsys", f"{stem}.svg") for stem in stems)
        edited, picture = next(
            pair for pair in pairs if not files.among((self.folder / one for one in pair), inputs)
        )
        names = {"grammar": files.GRAMMAR, "edited": edited, "picture": picture}
        return {role: quoted(self.as_typed / name) for role, name in names.items()}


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
