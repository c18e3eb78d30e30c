"""The `lpipe` process."""

import atexit
import gc
import io
import os
import sys

from lpipe.pipeline import cli


def main() -> None:
    # numba and SciPy import a million objects that never die. Searching them for cycles, again and
    # again and once more at exit, would take a fifth of a short run.
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # its idle threads spin on our cores
    if isinstance(sys.stdout, io.TextIOWrapper):  # a grammar that is sent to a file must be UTF-8
        encoding = None if sys.stdout.isatty() else "utf-8"
        sys.stdout.reconfigure(encoding=encoding, errors="backslashreplace")
    cli.main(prog_name="lpipe")


if __name__ == "__main__":
    main()
