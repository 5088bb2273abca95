"""API 610's targets for the basic system life L10h (12th edition, 6.10.1.11)."""

RATED_TARGET_HOURS = 25_000.0
"""In continuous operation at rated conditions."""

MAXIMUM_LOAD_TARGET_HOURS = 16_000.0
"""At maximum radial and axial loads and rated speed."""

PREFERRED_REGION = (0.7, 1.2)
"""The preferred operating region, as fractions of best-efficiency flow."""

ASME_B73_TARGET_HOURS = 17_500.0
"""What ASME B73.1 asks of a chemical process pump instead."""
