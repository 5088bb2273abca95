"""Life at a reliability other than 90 %. API 610 and the alerts use the basic life, never this."""

import math
from typing import Literal

_TABLES = {
    2007: {0.9: 1.0, 0.95: 0.64, 0.96: 0.55, 0.97: 0.47, 0.98: 0.37, 0.99: 0.25, 0.999: 0.093},
    1990: {0.9: 1.0, 0.95: 0.62, 0.96: 0.53, 0.97: 0.44, 0.98: 0.33, 0.99: 0.21},
}


def reliability_factor(reliability: float, *, edition: Literal[1990, 2007] = 2007) -> float:
    """ISO 281's a1, in Ln = a1 L10, for a reliability from 0.9 up to 1.

    With w = (ln R / ln 0.9)^(2/3), a1 is 0.95 w + 0.05 (2007) or w (1990). At a tabled reliability it is
    the table's rounded value, so that results agree with catalogues.

    >>> reliability_factor(0.95)
    0.64
    """
    if not 0.9 <= reliability < 1:
        raise ValueError(f"reliability must be from 0.9 up to 1, not {reliability}")
    weibull = math.pow(math.log(reliability) / math.log(0.9), 2 / 3)
    return _TABLES[edition].get(round(reliability, 9), weibull if edition == 1990 else 0.95 * weibull + 0.05)
