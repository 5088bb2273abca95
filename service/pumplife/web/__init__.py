"""The HTTP port: metrics, probes and the status as JSON."""

from pumplife.web.server import serve

__all__ = ["serve"]
