"""The kernels' cache on disk, which stands in for numba's own.

There is one file for each kernel, signature and platform. It starts with a checksum of its contents
and of the kernel's fingerprint, so a stale file and a damaged one are both compiled and written
again. A file is replaced whole, and there is no index, so processes need no lock. Any failure to
read or write costs only a compilation.

numba's cache sees no edit outside a kernel's own file. It also imports SciPy and readies the whole
compiler before it reads anything, which is a third of a short run.
"""

import hashlib
import os
import pickle
import sys
import uuid
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
import numpy as np
from numba.core import caching, compiler, runtime, serialize
from platformdirs import user_cache_path

from lpipe.core.compiler.fingerprint import digest, fingerprint, type_parts

_CHECKSUM_BYTES = 32


class KernelCache(caching.NullCache):  # type: ignore[misc]
    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function
        self._source = Path(function.__code__.co_filename)
        self._name = f"{self._source.stem}.{function.__name__}"

    def load_overload(self, signature: Any, context: Any) -> Any:
        """Return numba's result of compiling for these argument types, or None."""
        with suppress(Exception):
            for path in self._paths(signature, context):
                if contents := self._read(path):
                    runtime.rtsys.initialize(context)
                    return compiler.CompileResult._rebuild(context, *pickle.loads(contents))
        return None

    def save_overload(self, signature: Any, result: Any) -> None:
        with suppress(Exception):
            if result.library.has_dynamic_globals:  # addresses that hold only in this process
                return
            *parts, environments = result._reduce()
            # To load an environment imports its module. Those without constants only word errors.
            contents = serialize.dumps((*parts, tuple(e for e in environments if e.consts)))
            for path in self._paths(signature, result.target_context):
                with suppress(OSError):
                    _replace(path, self._checksum(contents) + contents)
                    return

    def is_empty(self) -> bool:
        """Whether no signature has a sound file, on any platform."""
        paths = (path for folder in self._folders() for path in folder.glob(f"{self._name}-*.nbc"))
        try:
            return not any(map(self._read, paths))
        except OSError:
            return True

    def is_writable(self) -> bool:
        for folder in self._folders():
            with suppress(OSError):
                folder.mkdir(parents=True, exist_ok=True)
                if os.access(folder, os.W_OK):
                    return True
        return False

    def _read(self, path: Path) -> bytes | None:
        try:
            stored = path.read_bytes()
        except OSError:
            return None
        checksum, contents = stored[:_CHECKSUM_BYTES], stored[_CHECKSUM_BYTES:]
        return contents if checksum == self._checksum(contents) else None

    def _checksum(self, contents: bytes) -> bytes:
        sources = _toolchain() + fingerprint(self._function)
        return hashlib.sha256(sources.encode() + contents).digest()

    def _paths(self, signature: Any, context: Any) -> list[Path]:
        platform = sys.implementation.cache_tag, context.codegen().magic_tuple()
        variant = digest([platform, *(list(type_parts(kind)) for kind in signature)])
        return [folder / f"{self._name}-{variant[:16]}.nbc" for folder in self._folders()]

    def _folders(self) -> list[Path]:
        """Return the files' usual place, and then their place in the user's own cache folder."""
        package, chosen = self._source.parent, numba.config.CACHE_DIR
        subfolder = f"{package.name}-{digest([package])[:16]}"
        usual = Path(chosen, subfolder) if chosen else package / "__pycache__"
        return [usual, user_cache_path("lpipe", False) / subfolder]


@cache
def _toolchain() -> str:
    """Return a digest of what turns a kernel into machine code, this package included."""
    ours = [path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py"))]
    return digest([numba.__version__, np.__version__, numba.config.BOUNDSCHECK, *ours])


def _replace(path: Path, contents: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_suffix(f".{uuid.uuid4().hex[:8]}.tmp")
    try:
        partial.write_bytes(contents)
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)
