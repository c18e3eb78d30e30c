"""Fill a template, with its style and scripts inlined, and shorten text to what a page can show."""

import base64
import hashlib
from collections.abc import Sequence
from functools import cache
from importlib.resources import files
from typing import Any

from jinja2 import Environment, FunctionLoader, StrictUndefined


def filled(template: str, scripts: Sequence[str] = (), **values: Any) -> str:
    """The page, with every value escaped, and a policy that lets no script run but these.

    They follow page.js, which every page has.
    """
    script = "\n".join(map(asset, ["page.js", *scripts]))
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    page = _environment().get_template(template)
    text = page.render(values, asset=asset, script=script, digest=digest)
    return text.encode(errors="replace").decode()  # a file's name need not be Unicode


def cut(text: str, letters: int) -> str:
    return text if len(text) <= letters else f"{text[:letters]} … ({len(text):,} characters)"


def few(lines: Sequence[str], most: int) -> list[str]:
    """The first lines, and a count of the rest if there are any."""
    return [*lines[:most], f"… and {len(lines) - most:,} more"] if lines[most:] else list(lines)


@cache
def asset(name: str) -> str:
    return files("lpipe.pipeline.report").joinpath("assets", name).read_text(encoding="utf-8")


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=FunctionLoader(asset),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    return environment
