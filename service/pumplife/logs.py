"""The service's log, on standard error: a line of text, or of JSON, for each record."""

import json
import logging
from datetime import UTC, datetime
from typing import Literal

LogFormat = Literal["text", "json"]


class _Formatter(logging.Formatter):
    def __init__(self, form: LogFormat) -> None:
        super().__init__()
        self._form = form

    def format(self, record: logging.LogRecord) -> str:
        time, message = datetime.fromtimestamp(record.created, UTC), super().format(record)
        if self._form == "text":
            return f"{time:%Y-%m-%dT%H:%M:%SZ} {record.levelname} {message}"
        stamp = time.isoformat(timespec="milliseconds").replace("+00:00", "Z")
        return json.dumps(
            {"time": stamp, "level": record.levelname.lower(), "logger": record.name, "message": message}
        )


def start_logging(form: LogFormat) -> None:
    handler = logging.StreamHandler()
    handler.setFormatter(_Formatter(form))
    logging.basicConfig(handlers=[handler])
    logging.captureWarnings(True)
    logging.getLogger("pumplife").setLevel(logging.INFO)
