"""The `lpipe` process."""

import atexit
import gc

from lpipe import cli


def main() -> None:
    # numba and SciPy import a million objects that never die. Searching them for cycles, again and
    # again and once more at exit, would take a fifth of a short run.
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)
    cli.main(prog_name="lpipe")


if __name__ == "__main__":
    main()
