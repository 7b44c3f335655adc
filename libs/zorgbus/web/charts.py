"""The geometry of charts, in percentages. templates/charts.html draws it as SVG."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta
from decimal import Decimal
from enum import StrEnum
from typing import NamedTuple

from zorgbus.contracts.calendar import now


class Figure(NamedTuple):
    """A number in a service's box in the flow picture."""

    label: str
    value: int
    alarming: bool = False


class Period(StrEnum):
    HOUR = "hour"
    DAY = "day"
    WEEK = "week"

    def edges(self) -> list[datetime]:
        """The bounds of the bars. They follow the clock, so that two services' charts line up."""
        seconds, bars = {"hour": (60, 60), "day": (1800, 48), "week": (3 * 3600, 56)}[self]
        end = datetime.fromtimestamp((now().timestamp() // seconds + 1) * seconds, UTC)
        return [end - timedelta(seconds=seconds * back) for back in range(bars, -1, -1)]


@dataclass(frozen=True)
class Axis:
    """From zero to a round number, in at most four round steps."""

    ticks: Sequence[Decimal]

    @classmethod
    def up_to(cls, highest: Decimal | int, smallest_step: Decimal = Decimal(1)) -> "Axis":
        rough = max(Decimal(highest) / 4, smallest_step)
        unit = Decimal(10) ** rough.adjusted()
        step = next(unit * factor for factor in (1, 2, 5, 10) if unit * factor >= rough)
        count = next(count for count in range(1, 5) if step * count >= highest)
        return cls([step * number for number in range(count + 1)])

    def height(self, value: Decimal | int) -> float:
        return round(float(100 * value / self.ticks[-1]), 2)


class Bars(NamedTuple):
    starts: Sequence[datetime]
    stacks: Sequence[tuple[int, ...]]
    totals: Sequence[int]
    axis: Axis


def bars(edges: Sequence[datetime], *series: Sequence[int]) -> Bars:
    stacks = list(zip(*series, strict=True))
    return Bars(edges[:-1], stacks, [sum(counts) for counts in series], Axis.up_to(max(4, *map(sum, stacks))))


class Level(NamedTuple):
    """A value that holds from its day until the next level. None is a gap."""

    day: date
    value: Decimal | None
    left: float
    right: float


class Steps(NamedTuple):
    levels: Sequence[Level]
    first: date
    last: date
    marker: float
    axis: Axis


def steps(marked: date, points: Sequence[tuple[date, Decimal | None]]) -> Steps:
    """Values that change on a day, such as prices, with one day marked."""
    days = [marked, *(day for day, _ in points)]
    first = min(days)
    margin = max((max(days) - first) / 8, timedelta(days=14))
    last = min(max(days), date.max - margin) + margin

    def place(day: date) -> float:
        return round(100 * ((day - first) / (last - first)), 2)

    ends = [*(day for day, _ in points[1:]), last]
    levels = [
        Level(day, value, place(day), place(end)) for (day, value), end in zip(points, ends, strict=False)
    ]
    highest = max((value or 0 for _, value in points), default=0)
    return Steps(levels, first, last, place(marked), Axis.up_to(highest, Decimal("0.001")))
