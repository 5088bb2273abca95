"""The options and the tables that the benchmarks share."""

import argparse
import shlex
import sys


def parser(description, *, prefix=False):
    made = argparse.ArgumentParser(description=description, formatter_class=argparse.RawTextHelpFormatter)
    made.add_argument("--quick", action="store_true", help="a short run, for rough figures")
    made.add_argument("--rounds", type=positive, help="how many runs each median is of")
    if prefix:
        made.add_argument(
            "--prefix",
            type=shlex.split,
            default=[],
            help="goes before the service's command, with the run's name in place of {run}:\n"
            '"py-spy record --nonblocking -o {run}.svg --". The figures stay the service\'s own',
        )
    return made


def positive(text):
    if (number := int(text)) < 1:
        raise argparse.ArgumentTypeError("must be 1 or more")
    return number


def progress(text):
    print(f"  {text}", file=sys.stderr, flush=True)


def print_table(rows):
    """The first row is the heading."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    print()
    for first, *rest in rows:
        print(first.ljust(widths[0]), *map(str.rjust, rest, widths[1:]), sep="   ")
    print()
