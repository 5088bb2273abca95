"""The HTTP port: pages, the JSON API, metrics and probes. Reports are made of the same pages."""

from pumplife.web.records import Records
from pumplife.web.server import serve

__all__ = ["Records", "serve"]
