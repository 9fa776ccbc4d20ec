"""Where a security's factors fall on its chart. Floats place the points; the figures shown stay exact."""

import math
from dataclasses import dataclass
from datetime import date

# Across the chart the unit is a percent of its width, so that the chart stretches and its labels keep their size.
LEFT = 3
RIGHT = 97
_DATE_LABEL_WIDTH = 12
# Down the chart the unit is a pixel.
TOP = 16
BOTTOM = 226
HEIGHT = 260

_GRID_LINES = 4
_SMALLEST_RANGE = 0.004
"""The grid's step is chosen for at least this range of factors, so that a tiny change gets no tiny steps."""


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
    """The height and the label of each grid line."""

    @property
    def path(self) -> str:
        """The SVG path through the points. It goes in steps, since a factor holds until the next one."""
        first, *rest = self.points
        return f"M{first.x} {first.y}" + "".join(f"H{point.x}V{point.y}" for point in rest)

    @property
    def dated(self) -> list[Point]:
        """The points whose dates have room under the axis, from the latest back."""
        chosen = self.points[-1:]
        for point in reversed(self.points):
            if chosen[-1].x - point.x >= _DATE_LABEL_WIDTH:
                chosen.append(point)
        return chosen


def factor_chart(factors: list[tuple[date, str]]) -> FactorChart | None:
    """Lay out a chart of (date, factor) pairs, which are oldest first. Return None if there are none."""
    if not factors:
        return None
    values = [float(factor) for _, factor in factors]
    spread = max(max(values) - min(values), _SMALLEST_RANGE)
    step = _round_step(spread / _GRID_LINES)
    # The lowest and the highest grid line, as multiples of the step.
    low = math.floor(min(values) / step)
    high = max(math.ceil(max(values) / step), low + 1)
    first_day, _ = factors[0]
    last_day, _ = factors[-1]
    days = (last_day - first_day).days

    def y(value: float) -> float:
        share = (value / step - low) / (high - low)
        return round(BOTTOM - share * (BOTTOM - TOP), 1)

    def x(day: date) -> float:
        share = (day - first_day).days / days if days else 0.5
        return round(LEFT + share * (RIGHT - LEFT), 2)

    decimals = max(0, -math.floor(math.log10(step)))
    grid = [(y(line * step), f"{line * step:.{decimals}f}") for line in range(low, high + 1)]
    return FactorChart([Point(x(day), y(float(factor)), day, factor) for day, factor in factors], grid)


def _round_step(least: float) -> float:
    """Return the smallest number that is at least `least`, and is 1, 2 or 5 times a power of ten."""
    power = 10.0 ** math.floor(math.log10(least))
    return next(power * digit for digit in (1, 2, 5, 10) if power * digit >= least)
