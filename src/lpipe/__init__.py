"""Look at a picture and write the L-system that draws it.

Only the names in `__all__` are public. Each is imported on first use, so that a command pays for
its own path alone.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from lpipe import lsystem
from lpipe.core.version import VERSION

if TYPE_CHECKING:
    from lpipe.core.errors import Refusal
    from lpipe.lsystem.grammar import Grammar
    from lpipe.pipeline.api.batch import Batch, batch
    from lpipe.pipeline.api.compare import Comparison, compare
    from lpipe.pipeline.api.draw import draw
    from lpipe.pipeline.api.edit import edit
    from lpipe.pipeline.api.evolve import evolve
    from lpipe.pipeline.api.export import export
    from lpipe.pipeline.api.infer import Inference, infer
    from lpipe.pipeline.api.run import run
    from lpipe.pipeline.api.score import score
    from lpipe.pipeline.result import Result

__version__ = VERSION
__all__ = [
    "Batch",
    "Comparison",
    "Grammar",
    "Inference",
    "Refusal",
    "Result",
    "batch",
    "compare",
    "draw",
    "edit",
    "evolve",
    "export",
    "infer",
    "run",
    "score",
]

_HOMES = {
    "Batch": "pipeline.api.batch",
    "Comparison": "pipeline.api.compare",
    "Grammar": "lsystem.grammar",
    "Inference": "pipeline.api.infer",
    "Refusal": "core.errors",
    "Result": "pipeline.result",
    "batch": "pipeline.api.batch",
    "compare": "pipeline.api.compare",
    "draw": "pipeline.api.draw",
    "edit": "pipeline.api.edit",
    "evolve": "pipeline.api.evolve",
    "export": "pipeline.api.export",
    "infer": "pipeline.api.infer",
    "run": "pipeline.api.run",
    "score": "pipeline.api.score",
}


def __dir__() -> list[str]:
    return [*__all__, "__version__"]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'lpipe' has no attribute {name!r}")
    return getattr(import_module(f"lpipe.{_HOMES[name]}"), name)


def _notebook_html(grammar: "Grammar") -> str:
    from lpipe.pipeline.report.pages import grammar_html

    return grammar_html(grammar)


lsystem.notebook_html = _notebook_html
