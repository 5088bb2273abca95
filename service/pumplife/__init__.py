"""An odometer for pump bearings."""

__version__ = "0.1.0"
