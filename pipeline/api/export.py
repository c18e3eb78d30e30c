"""Write a grammar for another program."""

from collections.abc import Callable
from datetime import UTC, datetime
from pathlib import Path

from lpipe.core.errors import Refusal
from lpipe.lsystem.grammar import Grammar
from lpipe.pipeline import files
from lpipe.pipeline.api.grammar_files import file_of, opened
from lpipe.render.exports.fractint import to_fractint
from lpipe.render.exports.inkscape import to_inkscape
from lpipe.render.exports.lindenmayer import to_lindenmayer
from lpipe.render.exports.lpy import to_lpy
from lpipe.render.exports.python import to_python
from lpipe.render.exports.rsml import to_rsml


def export(
    grammar: Grammar | files.PathLike, output: files.PathLike, *, to: str, seed: int = 0
) -> None:
    """Write a grammar as `inkscape`, `lindenmayer`, `fractint`, `lpy`, `rsml` or `python` has it.

    What the target cannot express is refused by name. `seed` picks a stochastic grammar's sample
    for `rsml`, and is the seed that a `python` script starts with.

        lpipe.export("fern/grammar.lsys", "fern.py", to="python")
    """
    name = Path(output).stem
    writers: dict[str, Callable[[Grammar], str]] = {
        "inkscape": to_inkscape,
        "lindenmayer": to_lindenmayer,
        "fractint": lambda stored: to_fractint(stored, name),
        "lpy": to_lpy,
        "rsml": lambda stored: to_rsml(stored, seed, name, _modified(grammar)),
        "python": lambda stored: to_python(stored, seed),
    }
    if to not in writers:
        raise Refusal(f"{to!r} is no target; choose among {', '.join(writers)}")
    if not isinstance(grammar, Grammar):
        files.require_apart([output], file_of(grammar))
    with opened(grammar) as stored:
        content = writers[to](stored)
    files.write(output, content)


def _modified(source: Grammar | files.PathLike) -> datetime:
    """Its file's time where it has one, so that exporting again writes the same."""
    if isinstance(source, Grammar):
        return datetime.now(UTC)
    return datetime.fromtimestamp(Path(file_of(source)).stat().st_mtime, UTC)
