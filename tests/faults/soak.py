"""Faults and random histories, at length: `python -m tests.faults.soak [--seed N] [pytest's options]`."""

import argparse
import os
import random
import sys
from pathlib import Path

import pytest


def sized(short, *, soak):
    """The first in `make test`, and the second in the soak."""
    return soak if "SOAK_SEED" in os.environ else short


def main():
    parser = argparse.ArgumentParser(description=__doc__, allow_abbrev=False)
    parser.add_argument("--seed", type=int, default=random.randrange(1_000_000), help="default: a new one")
    options, rest = parser.parse_known_args()
    os.environ["SOAK_SEED"] = str(options.seed)
    print(repeat := f"To repeat this run: python -m tests.faults.soak --seed {options.seed}")
    faults = Path(__file__).parent
    histories = faults.parent / "end_to_end/test_random_histories.py"
    status = pytest.main([str(faults), str(histories), "--capture=no", "--verbose", *rest])
    print(repeat)
    return status


if __name__ == "__main__":
    sys.exit(main())
