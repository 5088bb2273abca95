"""Samples from CSV files, as people and historians save them. What is ambiguous is refused, not guessed."""

from pumplife.telemetry.files.recording import FileOptions, Recording, read_recording

__all__ = ["FileOptions", "Recording", "read_recording"]
