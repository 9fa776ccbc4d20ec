"""What `status` and `trace` both print."""

import sys
from typing import Any

import msgspec

from dtc_ingest.console.formats import clock
from dtc_ingest.console.items.kinds import TITLES
from dtc_ingest.reports.page import Page, counted
from dtc_ingest.reports.terminal import ascii_json


def print_json(value: object) -> None:
    sys.stdout.buffer.write(ascii_json(msgspec.json.encode(value)) + b"\n")
    sys.stdout.buffer.flush()


def item_as_json(item: dict[str, Any]) -> dict[str, Any]:
    """Return the item with its file's `transmission_id` added. An item for lost data has no file."""
    transmission_id = None if item["kind"] == "lost" else item["id"]
    return {"id": item["id"], "transmission_id": transmission_id} | item


def show_item(page: Page, item: dict[str, Any]) -> None:
    count = counted(item["records"], "record") if item["records"] else None
    facts = ", ".join(filter(None, [item["function"], clock(item["opened_at"]), count]))
    page.line("  ", (TITLES[item["kind"]], "bold"), f": {facts}")
    page.prose(f"{item['rule']}: {item['message']}" if item["rule"] else item["message"], indent=4)
