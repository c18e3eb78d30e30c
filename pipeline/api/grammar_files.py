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
from lpipe.lsystem.rewrite import derive
from lpipe.lsystem.textbook.habits import WAY_OUT, advice
from lpipe.pipeline import files

NO_GROWTH = "nothing in this grammar grows, so --grow has no effect; change it with `lpipe edit`"

_ENTRY = re.compile(r"(.*\.l):([^/\\]+)", re.IGNORECASE | re.DOTALL)
_HEADER = re.compile(r"(?<![^\r\n])[^\S\r\n]*+\ufeff?lsys(?:\s++(?!\{)|$)([0-9]{0,9})")
_FRACTINT = re.compile(r"^[ \t]*+[^\s=>{]++[ \t]*+\{[ \t]*+(?:;.*)?$", re.MULTILINE)
_ARROW_FIRST = re.compile(r"(?:[^{;]|;.*+)*?(?:->|→)")  # outside comments, and before any brace
_CPFG = re.compile(r"^[ \t]*+(?:derivation length|endlsystem)", re.IGNORECASE | re.MULTILINE)


@contextmanager
def open_grammar(
    source: Grammar | files.PathLike, grow: int = 0, *, to_be_seen: bool = False, inked: bool = True
) -> Iterator[Grammar]:
    """The grammar, grown, with a warning if nothing grows. A refusal in its use names its file.

    A file with no `lsys` line is Fractint's, or else is read as a textbook's, with a warning for
    each guess. `FILE.l:NAME` is one of Fractint's systems. One that is `to_be_seen` and has no size
    gets that of a screen, unless it is of version 1; if also `inked`, a textbook's gets widths and
    colours.
    """
    if isinstance(source, Grammar):
        grown = _grown(source, grow)
        yield _enlarged(grown) if to_be_seen and source.version > 1 else grown
        return
    path, entry = _split(source)
    data, suffix = files.read_bytes(path, limits.TEXT_BYTES), Path(path).suffix.lower()
    with naming(source):
        text = _dos_text(data) if suffix == ".l" else files.decode_text(data)
        if header := _HEADER.search(text):
            version = int(header[1] or 1)
            grammar, remarks = _ours(files.decode_text(data), version)
            has_no_size, with_widths = version > 1, False
        elif entry or _is_fractint(text, suffix):
            yield _fractint(text, entry, grow)
            return
        else:
            from lpipe.lsystem.textbook.reader import read

            grammar, remarks, with_widths = read(
                text, is_lpy=suffix == ".lpy", inked=to_be_seen and inked
            )
            has_no_size = True
        for remark in remarks:
            warnings.warn(f"{source}: {remark}", stacklevel=4)  # at the caller of `draw`
        grown = _grown(grammar, grow, f"{source}: ")
        yield _enlarged(grown, with_widths) if to_be_seen and has_no_size else grown


def blaming(source: Grammar | files.PathLike) -> AbstractContextManager[None]:
    """A context in which a refusal names the grammar's file, if it has one."""
    return nullcontext() if isinstance(source, Grammar) else naming(source)


def files_of(source: Grammar | files.PathLike | None) -> list[Path]:
    """The file that a grammar is read from, if there is one."""
    return [] if not source or isinstance(source, Grammar) else [Path(_split(source)[0])]


def is_in_our_notation(source: files.PathLike) -> bool:
    """Whether a file has an `lsys` line. A pipe, which can be read only once, is not looked at."""
    path = Path(_split(source)[0])
    data = files.read_bytes(path, limits.TEXT_BYTES) if path.is_file() else b""
    return bool(_HEADER.search(_dos_text(data)))


def _split(source: files.PathLike) -> tuple[files.PathLike, str | None]:
    if Path(source).is_dir():  # a result's folder
        return Path(source, files.GRAMMAR), None
    match = _ENTRY.fullmatch(os.fspath(source))
    return (match[1], match[2]) if match and not os.path.exists(source) else (source, None)  # noqa: PTH110


def _dos_text(data: bytes) -> str:
    with suppress(Refusal):
        return files.decode_text(data)
    return data.decode("cp437")


def _ours(text: str, version: int) -> tuple[Grammar, list[str]]:
    """The grammar in a file with an `lsys` line, and advice on any habits of textbooks in it."""
    try:
        grammar = Grammar.parse(text)
    except Refusal as refusal:
        if found := advice(text, version):
            raise Refusal(f"{refusal} ({'; '.join(found)}, {WAY_OUT})") from None
        raise
    return grammar, [f"{each}, {WAY_OUT}" for each in advice(text, version)]


def _is_fractint(text: str, suffix: str) -> bool:
    """Whether it has a `Name {`. cpfg's files end in `.l` too."""
    if _CPFG.search(text := text.replace("\r", "\n")):
        return False
    return bool(_FRACTINT.search(text)) or (suffix == ".l" and not _ARROW_FIRST.match(text))


def _fractint(text: str, entry: str | None, grow: int) -> Grammar:
    from lpipe.lsystem.fractint import fractint_grammar, read_system
    from lpipe.render.visibility import filling_a_screen

    system = read_system(text, entry)
    return filling_a_screen(fractint_grammar(replace(system, order=system.order + grow)))


def _enlarged(grammar: Grammar, with_widths: bool = False) -> Grammar:
    from lpipe.render.visibility import enlarged

    return enlarged(grammar, with_widths=with_widths)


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
