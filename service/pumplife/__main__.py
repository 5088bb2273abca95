"""The entry point of `pumplife` and `python -m pumplife`."""

import gc
import os
import sys

_STACK_SLOTS = 32_768  # 256 kB. Memory that is never written to takes no room.


def main() -> None:
    """Run the command that was typed, in a process of its own."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # numpy would start one a core, and we use none
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "__all__")  # it would search every package for them
    try:
        gc.disable()  # all that is imported stays, so a search for garbage in it is wasted, now and later
        from pumplife import cli  # takes a moment, in which Ctrl-C must not print a traceback

        cli.app_for(sys.argv[1:])
        gc.freeze()
        gc.enable()
        cli.main()
    except KeyboardInterrupt:
        sys.exit(130)
    finally:
        gc.freeze()  # Python would search for garbage once more, just before the process ends


# CPython keeps frames in blocks of 16 kB, and gives a block back to the system as soon as it is empty. Nested
# imports cross the end of a block thousands of times, each for two system calls and a page fault. A frame of
# this size gets a block of twice the size, whose other half then holds all the calls under it.
main.__code__ = main.__code__.replace(co_stacksize=_STACK_SLOTS)

if __name__ == "__main__":
    main()
