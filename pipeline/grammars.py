"""Take a grammar as the API's callers give it: itself, or the path of its file."""

from collections.abc import Iterator
from contextlib import contextmanager

from lpipe import files
from lpipe.core.errors import naming
from lpipe.lsystem.grammar import Grammar
from lpipe.lsystem.parse import parse


@contextmanager
def opened(source: Grammar | files.PathLike) -> Iterator[Grammar]:
    """The grammar. A refusal raised while it is in use names its file."""
    if isinstance(source, Grammar):
        yield source
    else:
        text = files.read_text(source)
        with naming(source):
            yield parse(text)
