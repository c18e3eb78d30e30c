"""The flags that commands share, so that each means the same wherever it appears."""

from collections.abc import Callable
from functools import reduce
from pathlib import Path
from typing import Any, TypeVar

import click

from lpipe.core import limits
from lpipe.core.hints import METHODS, Weights
from lpipe.pipeline.kinds.table import PICTURE_KINDS

_Command = TypeVar("_Command", bound=Callable[..., Any])
_WEIGHTS = " ".join(f"{weight:g}" for weight in Weights())


def numbers(text: str) -> tuple[float, ...]:
    return tuple(map(float, text.split(",")))


def _together(*options: Callable[[Any], Any]) -> Callable[[_Command], _Command]:
    return lambda command: reduce(lambda done, option: option(done), reversed(options), command)


PATH = click.Path(path_type=Path, readable=False)
SECONDS = click.FloatRange(min=0, min_open=True)
time_limit_of_all = click.option(
    "--time-limit",
    type=SECONDS,
    metavar="SECONDS",
    help="End a run then, with its best so far.  "
    f"[default: {limits.SEARCH_SECONDS:g} for the search alone]",
)
seed = click.option(
    "--seed", type=click.IntRange(min=0), default=0, metavar="N", help="Fixes every random choice."
)
jobs = click.option(
    "--jobs", type=click.IntRange(min=1), metavar="N", help="Cores to use, if not all."
)
quiet = click.option("--quiet", is_flag=True, help="Show no progress.")
hints = _together(
    click.option(
        "--method", type=click.Choice(METHODS), default="default", help="Ours, or the paper's."
    ),
    click.option("--rules", type=int, metavar="N", help="How many, for the paper's S0L search."),
    click.option("--axiom", metavar="WORD", help="The first word, if you know it."),
    click.option("--angle", type=float, metavar="DEGREES", help="The turn, if you know it."),
    click.option("--steps", type=int, metavar="N", help="How many were taken, if you know it."),
    click.option("--constants", default="", metavar="SYMBOLS", help="Those never rewritten."),
)
of_pictures = _together(
    click.option(
        "--as", "kind", type=click.Choice(PICTURE_KINDS), help="[default: told from the picture]"
    ),
    hints,
    click.option(
        "--tolerance",
        type=float,
        metavar="SHARE",
        help="Art: how far an element may stray, as a share of its radius. More evens out more.",
    ),
    click.option(
        "--weights",
        type=float,
        nargs=len(Weights()),
        default=Weights(),
        metavar=" ".join(Weights._fields).upper(),
        help=f"Art: what makes a repetition matter, each from 0 to 1.  [default: {_WEIGHTS}]",
    ),
    click.option(
        "--mask", type=PATH, metavar="PATH", help="Photos: your own mask, or a folder of them."
    ),
    click.option(
        "--roi", type=numbers, metavar="X,Y,W,H", help="Photos: look only in this region."
    ),
    click.option("--base", type=numbers, metavar="X,Y", help="Photos: where the plant grows from."),
    click.option("--scale", type=float, metavar="MM", help="Photos: the millimetres in one pixel."),
    click.option(
        "--marker",
        type=float,
        metavar="MM",
        help="Photos: take the scale from a disc, bar or ArUco marker of this size.",
    ),
    click.option("--grid", metavar="ROWSxCOLUMNS", help="Photos: the pots of a tray, such as 4x5."),
    click.option("--fix", type=PATH, metavar="FILE", help="Photos: your corrections.json."),
)


def output(metavar: str, help: str, *, required: bool = True) -> Callable[[_Command], _Command]:
    return click.option("-o", "output", type=PATH, required=required, metavar=metavar, help=help)


def limit(flag: str, default: float, metavar: str, help: str) -> Callable[[_Command], _Command]:
    return click.option(flag, default=default, show_default=True, metavar=metavar, help=help)


def time_limit(seconds: float) -> Callable[[_Command], _Command]:
    return click.option(
        "--time-limit",
        type=SECONDS,
        default=seconds,
        show_default=True,
        metavar="SECONDS",
        help="End the search then, and keep its best.",
    )
