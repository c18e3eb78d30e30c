"""The batch's output folder: its lock, its record of the groups, and each input's subfolder."""

import json
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from itertools import chain, count
from pathlib import Path

from filelock import FileLock, Timeout

from lpipe.core.errors import Refusal
from lpipe.pipeline import files
from lpipe.pipeline.batch.inputs import composed
from lpipe.pipeline.batch.records import owner_of
from lpipe.pipeline.outputs import is_vacant, require_writable

FORMAT = 1
MARKER = "batch.json"
LEDGER = ".lpipe-batch.json"  # apart from that of a result, which may share the folder
OWN_FILES = MARKER, "summary.csv", "traits.csv", "organs.csv", "models.csv", "index.html"


@contextmanager
def locked(out: Path) -> Iterator[None]:
    """Lock the folder. The system lifts the lock when its holder dies, so none is left stale."""
    require_writable(out)
    marker = out / MARKER
    if not marker.exists():
        files.write(marker, json.dumps({"version": FORMAT}) + "\n")
    if files.read_json(marker).get("version") != FORMAT:
        raise Refusal(f"{marker}: this is not a batch that this lpipe knows; upgrade, or move it")
    try:
        lock = FileLock(out / ".lock").acquire(blocking=False)
    except Timeout:
        raise Refusal(f"{out}: another batch is writing here; wait for it to end") from None
    except OSError as error:
        raise Refusal(f"{out}: cannot be locked ({error.strerror}); choose another place") from None
    with lock:
        yield


def record_groups(out: Path, groups: Mapping[str, list[str]]) -> None:
    """Store the values in each of the table's columns, in its order, which the results lose."""
    record = files.read_json(out / MARKER)
    if record.pop("groups", {}) or groups:
        files.write(out / MARKER, json.dumps(record | {"groups": groups}) + "\n")


def stored_groups(out: Path) -> dict[str, list[str]]:
    """What `record_groups` stored; nothing for a batch of an earlier release."""
    groups = files.read_json(out / MARKER).get("groups")
    columns = groups.items() if isinstance(groups, dict) else ()
    return {column: [*map(str, values)] for column, values in columns if isinstance(values, list)}


def folders_for(stems: dict[str, str], out: Path) -> dict[str, str]:
    """For each input's name, its folder's. One that holds anything else is not taken."""
    owners = {path.name: owner_of(path) for path in files.entries(out) if not is_vacant(path)}
    named = {composed(name): name for name in stems} | {name: name for name in stems}
    folders = {named[owner]: folder for folder, owner in owners.items() if owner in named}
    taken = set(map(_folded, [*owners, *OWN_FILES]))
    for name, stem in stems.items():
        if name not in folders:
            folders[name] = next(f for f in _choices(name, stem) if _folded(f) not in taken)
            taken.add(_folded(folders[name]))
    return folders


def _choices(name: str, stem: str) -> Iterable[str]:
    return chain([stem, name], (f"{name}-{n}" for n in count(2)))


def _folded(name: str) -> str:
    """The name as a file system that ignores case and the form of accents sees it."""
    return composed(name).casefold()
