"""Our rates beside the peers', as an SVG bar chart."""

from benchmarks.results import Result, thousands

_LEFT = 320
_LONGEST = 300
_TOP = 44
_ROW = 46
_BAR = 16
_COLOURS = ("#1f6feb", "#afb8c1")


def draw(results: list[Result]) -> str:
    width = _LEFT + _LONGEST + 140
    height = _TOP + _ROW * len(results)
    scale = _LONGEST / max(rate for result in results for rate in result.rates.values())
    shapes = [
        f'<rect width="{width}" height="{height}" fill="#fff"/>',
        '<text x="12" y="26" font-weight="bold">Records a second. Only dtc-ingest checks them.</text>',
    ]
    for row, result in enumerate(results):
        top = _TOP + row * _ROW
        name = result.measure.replace("`", "")
        shapes.append(f'<text x="{_LEFT - 10}" y="{top + _BAR + 4}" text-anchor="end">{name}</text>')
        for place, (who, rate) in enumerate(result.rates.items()):
            shapes += _bar(top + place * (_BAR + 1), rate * scale, _COLOURS[place], f"{who} {thousands(rate)}")
    opening = f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}"'
    return "\n".join([f'{opening} font-family="sans-serif" font-size="13">', *shapes, "</svg>\n"])


def _bar(top: int, length: float, colour: str, label: str) -> list[str]:
    return [
        f'<rect x="{_LEFT}" y="{top}" width="{length:.0f}" height="{_BAR}" fill="{colour}"/>',
        f'<text x="{_LEFT + length + 6:.0f}" y="{top + _BAR - 4}">{label}</text>',
    ]
