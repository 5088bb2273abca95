"""API 610's targets for the basic system life L10h (12th edition, 6.10.1.11)."""

RATED_TARGET_HOURS = 25_000.0
"""In continuous operation at rated conditions."""

MAXIMUM_LOAD_TARGET_HOURS = 16_000.0
"""At maximum radial and axial loads and rated speed."""
