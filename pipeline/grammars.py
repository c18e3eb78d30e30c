"""Take a grammar as the API's callers give it: itself, or the path of its file."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext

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


def blaming(source: Grammar | files.PathLike) -> AbstractContextManager[None]:
    """For more work on a grammar that is already read: a refusal names its file, if it has one."""
    return nullcontext() if isinstance(source, Grammar) else naming(source)
