"""The entry point of `pumplife` and `python -m pumplife`."""

import sys


def main() -> None:
    try:
        from pumplife import cli  # takes a moment, in which Ctrl-C must not print a traceback

        cli.main()
    except KeyboardInterrupt:
        sys.exit(130)


if __name__ == "__main__":
    main()
