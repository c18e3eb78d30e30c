"""How much lpipe takes on. Each limit is checked before the memory is spent."""

from lpipe.core.errors import Refusal

FILE_BYTES = 1_000_000_000
TEXT_BYTES = 100_000_000  # an SVG once unzipped, or a grammar
PIXELS = 200_000_000
SVG_ELEMENTS = 1_000_000  # counting every copy that `use` makes
NESTING = 200  # SVG groups, or parentheses in an expression
SYMBOLS = 20_000_000  # in one derived word
STEPS = 100_000
WORDS = 200_000  # in a file of words
LETTERS = 10_000  # different ones in it
SEARCH_SECONDS = 20.0  # unless the user sets another time limit
BREEDING_SECONDS = 100.0  # likewise
GENERATIONS = 1000
INPUT_SECONDS = 1800.0  # for one input of a batch, unless the user allows more
INPUT_GIGABYTES = 6.0  # likewise


def require_within(count: float, limit: int, what: str, advice: str) -> None:
    if count > limit:
        raise Refusal(f"{count:,.0f} {what} is past the limit of {limit:,}; {advice}")


def require_pixels(width: int, height: int) -> None:
    require_within(width * height, PIXELS, "pixels", "scale it down")
