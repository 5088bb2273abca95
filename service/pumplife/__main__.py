"""The entry point of `pumplife` and `python -m pumplife`."""

import os
import sys


def main() -> None:
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # numpy would start one a core, and we use none
    try:
        from pumplife import cli  # takes a moment, in which Ctrl-C must not print a traceback

        cli.main()
    except KeyboardInterrupt:
        sys.exit(130)


if __name__ == "__main__":
    main()
