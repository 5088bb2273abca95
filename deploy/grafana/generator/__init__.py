"""Writes ../dashboards/*.json. From the project's root: python -m deploy.grafana.generator"""

import json
from pathlib import Path

from . import fleet, health, pump

FOLDER = Path(__file__).parents[1] / "dashboards"


def files() -> dict[str, str]:
    """Each file's name and text."""
    boards = {"fleet.json": fleet.build(), "pump.json": pump.build(), "health.json": health.build()}
    return {name: json.dumps(board, indent=2) + "\n" for name, board in boards.items()}
