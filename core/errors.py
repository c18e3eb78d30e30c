"""The one error that users are meant to see."""

from collections.abc import Iterator
from contextlib import contextmanager


class Refusal(ValueError):
    """Input that lpipe will not work on. The message gives the cause and what to do."""


@contextmanager
def naming(source: object) -> Iterator[None]:
    """Put a file's name before any refusal raised inside: the stages never see names."""
    try:
        yield
    except Refusal as refusal:
        raise Refusal(f"{source}: {refusal}") from None
