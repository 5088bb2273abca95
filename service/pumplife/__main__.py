"""`python -m pumplife`."""

from pumplife.cli import main

if __name__ == "__main__":
    main()
