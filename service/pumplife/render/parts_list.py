"""One list of bearings for each planned stop, with like bearings summed."""

import re
from collections import defaultdict
from collections.abc import Hashable, Iterable
from datetime import date

from pumplife.assessment.status import Order, PumpPlan, Stop
from pumplife.common.data_classes import dataclass
from pumplife.config.designations.parsing import parse

NO_STOP = "Outside a planned stop"


@dataclass(frozen=True)
class Position:
    """Where a part goes, and how many go there."""

    pump: str
    bearing: str
    quantity: int


@dataclass(frozen=True, kw_only=True)
class Part:
    """One line of a parts list. `quantity` counts single bearings, so a pair is two."""

    designation: str | None
    type: str
    catalogue_rating_n: float
    """The highest of its positions."""
    rating_basis: str
    quantity: int
    order_by: date | None
    """The earliest of its positions. None if none has a lead time."""
    late: bool
    positions: tuple[Position, ...]


@dataclass(frozen=True)
class PartsList:
    """The bearings for one stop, the first to order leading. With no stop, those for all other work."""

    stop: Stop | None
    parts: tuple[Part, ...]


def parts_lists(plans: Iterable[tuple[str, PumpPlan]]) -> tuple[PartsList, ...]:
    """From each pump's name and plan: a list for each stop that needs bearings, in the order of the stops."""
    wanted: dict[Stop | None, dict[Hashable, list[tuple[str, Order]]]] = defaultdict(
        lambda: defaultdict(list)
    )
    for pump, plan in plans:
        for order in plan.orders:
            wanted[plan.stop][_kind(order)].append((pump, order))
    return tuple(
        PartsList(
            stop, tuple(sorted(map(_part, wanted[stop].values()), key=lambda each: each.order_by or date.max))
        )
        for stop in sorted(wanted, key=lambda stop: stop.date if stop else date.max)
    )


def part_name(part: Part | Order) -> str:
    """Its designation, without a count such as "2x"; or else its type."""
    return _single(part.designation) or f"{part.type.replace('_', ' ')} bearing"


def _single(designation: str | None) -> str | None:
    """The designation of one bearing, since the quantity already counts both of a pair.

    >>> _single("2x 7310 BECBM"), _single("6309/C3")
    ('7310 BECBM', '6309/C3')
    """
    found = parse(designation or "")
    if not (designation and found and found.count):
        return designation
    suffix = f"{' ' * found.suffix[:1].isalpha() or '-' * bool(found.suffix)}{found.suffix}"
    return " ".join(filter(None, (found.maker, found.prefix, found.number + suffix)))


def _kind(order: Order) -> Hashable:
    """Spelling aside, the whole designation must agree: a 6309/C3 cannot stand in for a 6309-2Z."""
    if not order.designation:
        return order.type, order.catalogue_rating_n
    if found := parse(order.designation):
        return found.maker, found.prefix, found.number, re.sub(r"[\W_]", "", found.suffix)
    return "".join(order.designation.casefold().split())


def _part(alike: list[tuple[str, Order]]) -> Part:
    orders = [order for _, order in alike]
    strongest = max(orders, key=lambda each: each.catalogue_rating_n)
    return Part(
        designation=_single(strongest.designation),
        type=strongest.type,
        catalogue_rating_n=strongest.catalogue_rating_n,
        rating_basis=strongest.rating_basis,
        quantity=sum(each.quantity for each in orders),
        order_by=min((each.order_by for each in orders if each.order_by), default=None),
        late=any(each.late for each in orders),
        positions=tuple(Position(pump, order.bearing, order.quantity) for pump, order in alike),
    )
