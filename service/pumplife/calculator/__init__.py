"""The bearing calculator: life at a stated duty, with no plant and no ledger.

A request becomes a pump of its own, so that it is checked and rated by the code that a configured one is.
"""

from pumplife.calculator.calculate import Calculation, calculate
from pumplife.calculator.request import Entry, Request, read_duty

__all__ = ["Calculation", "Entry", "Request", "calculate", "read_duty"]
