import json
from itertools import product

from scripts import dashboard


def test_the_dashboard_is_not_stale():
    assert dashboard.PATH.read_text() == dashboard.text(), "run `make generate`"


def test_the_panels_fill_the_grid_without_overlap():
    places = [panel["gridPos"] for panel in json.loads(dashboard.text())["panels"]]
    cells = [c for p in places for c in product(range(p["x"], p["x"] + p["w"]), range(p["y"], p["y"] + p["h"]))]
    assert sorted(cells) == list(product(range(24), range(places[-1]["y"] + places[-1]["h"])))
