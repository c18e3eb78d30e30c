"""The `lpipe` process."""

import atexit
import gc
import os

from lpipe.pipeline import cli


def main() -> None:
    # numba and SciPy import a million objects that never die. Searching them for cycles, again and
    # again and once more at exit, would take a fifth of a short run.
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # its idle threads spin on our cores
    cli.main(prog_name="lpipe")


if __name__ == "__main__":
    main()
