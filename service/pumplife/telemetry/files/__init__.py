"""Historian exports and logs to samples, in bounded memory. Every command reads them this way.

sources (bytes) -> blocks (columns of text) -> layout, instants and values -> spool -> recording
"""

from pumplife.telemetry.files.options import FileOptions
from pumplife.telemetry.files.recording import Recording, read_recording

__all__ = ["FileOptions", "Recording", "read_recording"]
