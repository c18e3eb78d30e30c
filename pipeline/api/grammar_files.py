"""Take a grammar as the API's callers give it: itself, or the path of its file."""

import os
import re
import warnings
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from lpipe.core import limits
from lpipe.core.errors import Refusal, naming
from lpipe.lsystem.grammar import Grammar
from lpipe.lsystem.notation import significant
from lpipe.lsystem.rewrite import derive
from lpipe.pipeline import files

SCREEN = 800  # pixels across a Fractint figure, which has no size of its own
NO_GROWTH = "nothing in this grammar grows, so --grow has no effect; change it with `lpipe edit`"

_ENTRY = re.compile(r"(.*\.l):([^/\\]+)", re.IGNORECASE | re.DOTALL)
_OURS = re.compile(r"^\s*lsys\s+[0-9]", re.MULTILINE)


@contextmanager
def open_grammar(source: Grammar | files.PathLike, grow: int = 0) -> Iterator[Grammar]:
    """The grammar, grown, with a warning if nothing grows. A refusal in its use names its file.

    A `.l` file is Fractint's, and `FILE.l:NAME` is one of the systems in it.
    """
    if isinstance(source, Grammar):
        yield _grown(source, grow)
        return
    path, entry = _split(source)
    data = files.read_bytes(path, limits.TEXT_BYTES)
    with naming(source):
        if Path(path).suffix.lower() == ".l" and not _OURS.search(text := _dos_text(data)):
            yield _fractint(text, entry, grow)
        else:
            yield _grown(Grammar.parse(files.decode_text(data)), grow, f"{source}: ")


def blaming(source: Grammar | files.PathLike) -> AbstractContextManager[None]:
    """A context in which a refusal names the grammar's file, if it has one."""
    return nullcontext() if isinstance(source, Grammar) else naming(source)


def files_of(source: Grammar | files.PathLike | None) -> list[Path]:
    """The file that a grammar is read from, if there is one."""
    return [] if not source or isinstance(source, Grammar) else [Path(_split(source)[0])]


def _split(source: files.PathLike) -> tuple[files.PathLike, str | None]:
    if Path(source).is_dir():  # a result's folder
        return Path(source, files.GRAMMAR), None
    match = _ENTRY.fullmatch(os.fspath(source))
    return (match[1], match[2]) if match and not os.path.exists(source) else (source, None)  # noqa: PTH110


def _dos_text(data: bytes) -> str:
    with suppress(Refusal):
        return files.decode_text(data)
    return data.decode("cp437")


def _fractint(text: str, entry: str | None, grow: int) -> Grammar:
    """A Fractint system's grammar, with the step that makes it fill a screen."""
    from lpipe.core.outlines import box
    from lpipe.lsystem.fractint import fractint_grammar, read_system
    from lpipe.render.turtle import figure_of

    system = read_system(text, entry)
    grammar = fractint_grammar(replace(system, order=system.order + grow))
    if not len(segments := figure_of(grammar).segments):
        return grammar
    low, high = box(segments)
    step = SCREEN / (max((high - low).real, (high - low).imag) or 1)
    return replace(grammar, start=replace(grammar.start, step=significant(step, 4)))


def _grown(grammar: Grammar, grow: int, lead: str = "") -> Grammar:
    if not grow:
        return grammar
    grown = grammar.grown(grow)
    if not _grows(grammar, grow):
        warnings.warn(lead + NO_GROWTH, stacklevel=5)  # at the caller of `draw`
    return grown


def _grows(grammar: Grammar, grow: int) -> bool:
    """Whether a number or the steps are marked as growing, and added steps rewrite anything."""
    if any(number.grows for number in grammar.numbers):
        return True
    if not grammar.steps_grow or grow < 0:  # the word before shrinking may be too long to derive
        return grammar.steps_grow
    word = derive(grammar, np.random.default_rng(0))
    present = {word.alphabet[code] for code in np.flatnonzero(np.bincount(word.codes))}
    return any(rule.letter in present for rule in grammar.rules)
