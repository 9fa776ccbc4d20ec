"""The commands that would settle an item. No free text from a file goes into them."""

import shlex

from dtc_ingest.console.items.kinds import ItemKind
from dtc_ingest.console.store.database import Session
from dtc_ingest.console.store.event_tables import SUMMARY
from dtc_ingest.console.store.files import StoredSummary, summaries_where
from dtc_ingest.dtc.catalog import RULES
from dtc_ingest.events import Finding, Remedy

_REPLAY_WHEN = {
    "quiesced": "Once --quiesce is lifted",
    "internal_error": "Once a release with the fix is running",
    "wrong_environment": "If the service had the wrong --environment",
}


def commands(session: Session, kind: ItemKind, summary: StoredSummary, finding: Finding | None) -> list[dict[str, str]]:
    """Return the commands that could settle an item, the likeliest first, each with the case that it is for."""
    file_id = summary.transmission_id
    rule = finding.rule if finding else ""
    replay = f"dtc-ingest replay {file_id}"
    if finding and finding.remedy:
        ways = _from_remedy(session, summary, finding.remedy)
    elif rule in _REPLAY_WHEN:
        ways = {_REPLAY_WHEN[rule]: replay}
    elif rule == "repair_refused":
        ways = {"Name the right file in --repairs, or leave that out": _land_again(summary, "--repairs", "ID")}
    elif kind == "refused_by_dtc":
        ways = {"Send DTC the corrected rates, and land them and then its reply": "dtc-ingest land FILE"}
    elif summary.is_rates:
        ways = {
            "Send DTC the corrected rates, and land them": "dtc-ingest land FILE",
            "If the whole file was corrected, and this stays open": f"dtc-ingest land FILE --repairs {file_id}",
        }
    else:
        ways = {"Have the whole file sent again, and land it": _land("FILE", summary, "--repairs", file_id)}
    can_be_a_warning = rule in RULES and RULES[rule].movable
    if kind in ("rejected_file", "rejected_records") and can_be_a_warning:
        ways[f"If the data is right, and the service has --warn-on {rule}"] = replay
    return [{"when": when, "command": command} for when, command in ways.items()] + [close_command(file_id)]


def _from_remedy(session: Session, summary: StoredSummary, remedy: Remedy) -> dict[str, str]:
    """Return the commands that the service's remedy names, each under the case that it is for."""
    ways = {}
    if remedy.command == "replay":
        ways["First store the earlier file's records"] = shlex.join(["dtc-ingest", "replay", *remedy.arguments])
    elif remedy.file == "latest_whole":
        ways["With DTC's whole and latest file"] = _land("FILE", summary, *remedy.arguments)
    for choice in remedy.one_of:
        ways[f"If DTC refused {choice[:8]}"] = _land_again(summary, *remedy.arguments, choice)
    if remedy.or_force or remedy.file == "this_if_new":
        ways |= _land_as_new(session, summary)
    return ways


def _land_as_new(session: Session, summary: StoredSummary) -> dict[str, str]:
    """Return the command that lands a transmission with `--force`, under the case that it is for.

    `--force` applies to a whole file, so any other transmissions in the file must be left out or they are published
    twice.
    """
    same_bytes = summaries_where(session, session.tables[SUMMARY].c.sha256 == summary.sha256)
    if any(each.landing == summary.landing and each.id != summary.id for each in same_bytes):
        when = "If its records are new, land this transmission without the others in its file"
        return {when: "dtc-ingest land FILE --force --reason TEXT"}
    return {"If its records are new": _land_again(summary, "--force", "--reason", "TEXT")}


def close_command(item_id: str, when: str = "If no file will settle it") -> dict[str, str]:
    return {"when": when, "command": f"dtc-ingest close {item_id} --reason TEXT"}


def _land_again(summary: StoredSummary, *flags: str) -> str:
    """Return the command that pipes the stored original into `land`."""
    return f"dtc-ingest original {summary.transmission_id} | {_land('-', summary, *flags)}"


def _land(file: str, summary: StoredSummary, *flags: str) -> str:
    """Return a `land` command with flags for what the file's header lacks, so that it cannot pass for another day's."""
    hints: dict[str, object] = {}
    if summary.envelope not in ("ccf", "ccf2"):
        hints = {"--function": summary.function, "--business-date": summary.business_date}
    needs_signon = summary.envelope != "ccf2" and not summary.is_rates
    if needs_signon and (summary.signon or "").isalnum():
        hints["--signon"] = summary.signon
    words = ["dtc-ingest", "land", file]
    for flag, value in hints.items():
        if value:
            words += [flag, str(value)]
    return shlex.join([*words, *flags])
