"""Where a security's factors fall on its chart. Floats place the points; the figures shown stay exact."""

import math
from dataclasses import dataclass
from datetime import date

LEFT = 3
RIGHT = 97
"""In percent of the chart's width, so that the chart stretches and its labels keep their size."""
TOP = 16
BOTTOM = 226
HEIGHT = 260
"""In pixels."""
_GRID_LINES = 4
_DATE_GAP = 12


@dataclass(frozen=True)
class Point:
    x: float
    y: float
    day: date
    factor: str


@dataclass(frozen=True)
class FactorChart:
    points: list[Point]
    grid: list[tuple[float, str]]
    """Each line's height and label."""

    @property
    def path(self) -> str:
        """In steps, since a factor holds until the next one."""
        first, *rest = self.points
        return f"M{first.x} {first.y}" + "".join(f"H{point.x}V{point.y}" for point in rest)

    @property
    def dated(self) -> list[Point]:
        """The points whose dates have room under the axis, from the latest back."""
        chosen = self.points[-1:]
        for point in reversed(self.points):
            if chosen[-1].x - point.x >= _DATE_GAP:
                chosen.append(point)
        return chosen


def factor_chart(factors: list[tuple[date, str]]) -> FactorChart | None:
    if not factors:
        return None
    values = [float(factor) for _, factor in factors]
    step = _round_step(max(max(values) - min(values), 0.004) / _GRID_LINES)
    low = math.floor(min(values) / step)
    high = max(math.ceil(max(values) / step), low + 1)
    first = factors[0][0]
    days = (factors[-1][0] - factors[0][0]).days

    def y(value: float) -> float:
        return round(BOTTOM - (value / step - low) / (high - low) * (BOTTOM - TOP), 1)

    def x(day: date) -> float:
        return round(LEFT + ((day - first).days / days if days else 0.5) * (RIGHT - LEFT), 2)

    decimals = max(0, -math.floor(math.log10(step)))
    grid = [(y(line * step), f"{line * step:.{decimals}f}") for line in range(low, high + 1)]
    return FactorChart([Point(x(day), y(float(factor)), day, factor) for day, factor in factors], grid)


def _round_step(least: float) -> float:
    power = 10.0 ** math.floor(math.log10(least))
    return next(power * digit for digit in (1, 2, 5, 10) if power * digit >= least)
