"""Look at a picture and write the L-system that draws it.

Only the names in `__all__` are public. Each is imported on first use, so that a command pays for
its own path alone.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from lpipe.core.version import VERSION

if TYPE_CHECKING:
    from lpipe.batching import Batch, batch
    from lpipe.core.errors import Refusal
    from lpipe.editing import edit
    from lpipe.evolving import evolve
    from lpipe.exporting import export
    from lpipe.inferring import Inference, infer
    from lpipe.lsystem.grammar import Grammar
    from lpipe.rendering import draw
    from lpipe.result import Result
    from lpipe.running import run
    from lpipe.scoring import score

__version__ = VERSION
__all__ = [
    "Batch",
    "Grammar",
    "Inference",
    "Refusal",
    "Result",
    "batch",
    "draw",
    "edit",
    "evolve",
    "export",
    "infer",
    "run",
    "score",
]

_HOMES = {
    "Batch": "batching",
    "Grammar": "lsystem.grammar",
    "Inference": "inferring",
    "Refusal": "core.errors",
    "Result": "result",
    "batch": "batching",
    "draw": "rendering",
    "edit": "editing",
    "evolve": "evolving",
    "export": "exporting",
    "infer": "inferring",
    "run": "running",
    "score": "scoring",
}


def __dir__() -> list[str]:
    return [*__all__, "__version__"]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'lpipe' has no attribute {name!r}")
    return getattr(import_module(f"lpipe.{_HOMES[name]}"), name)
