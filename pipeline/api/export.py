"""Write a grammar for another program."""

from collections.abc import Callable
from datetime import UTC, datetime
from pathlib import Path

from lpipe.core.errors import Refusal
from lpipe.lsystem.grammar import Grammar
from lpipe.pipeline import files, outputs
from lpipe.pipeline.api.grammar_files import files_of, open_grammar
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
    files.require_apart([output], *files_of(grammar))
    outputs.require_writable(Path(output), as_file=True)
    with open_grammar(grammar) as stored:
        content = writers[to](stored)
    outputs.save_file(output, content)


def _modified(source: Grammar | files.PathLike) -> datetime:
    """The time of the grammar's file, so that exporting again writes the same; or else now."""
    times = (datetime.fromtimestamp(path.stat().st_mtime, UTC) for path in files_of(source))
    return next(times, datetime.now(UTC))
