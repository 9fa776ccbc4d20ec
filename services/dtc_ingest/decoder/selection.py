"""Finds the transmissions that a replay and `--repairs` name, and refuses whatever could publish a record twice."""

from dataclasses import dataclass

from dtc_ingest.books.state import Books
from dtc_ingest.books.statement import File
from dtc_ingest.decoder.identity import Identity
from dtc_ingest.dtc.catalog import Refused


@dataclass(frozen=True)
class Selection:
    """The transmissions of a message that are to be decoded, and the earlier files that they replay or repair."""

    identities: dict[int, Identity]
    """The chosen transmissions, by their places in the message."""
    replayed: File | None
    repaired: File | None
    repair_place: int | None
    """The place of the transmission that repairs `repaired`."""


def choose(identities: list[Identity], replayed: File | None, repairs: str | None, books: Books) -> Selection:
    """Choose the one transmission that a replay names, or else all. Raise `Refused` if a replay or repair is unsafe."""
    replayed_place = _replayed_place(identities, replayed) if replayed else None
    if replayed_place is None:
        # The replay of a message that could not be read at all has nothing to repeat, so it counts as a first delivery.
        replayed = None
        chosen = dict(enumerate(identities))
    else:
        chosen = {replayed_place: identities[replayed_place]}
    repaired = _repaired_file(repairs, books) if repairs else None
    repair_place = _repair_place(chosen, repaired) if repaired else None
    return Selection(chosen, replayed, repaired, repair_place)


def replayed_file(transmission_id: str, books: Books) -> File:
    """Return the file that a replay names. Raise `Refused` if the books do not have it."""
    file = books.find(transmission_id)
    if file is None:
        raise Refused(
            "replay_refused",
            f"Expected a transmission that this partition read within {books.window.days} days, found none with that"
            " id, so a replay could publish records twice. Land the records that are still missing as a new file.",
        )
    return file


def _replayed_place(identities: list[Identity], replayed: File) -> int | None:
    """Return which transmission of the message is replayed. None means all: the message could not be read before."""
    wanted = (replayed.digest, replayed.header.business_date)
    same = [place for place, each in enumerate(identities) if (each.digest, each.business_date) == wanted]
    if same:
        return replayed.place if replayed.place in same else same[0]
    if replayed.accepted:
        raise Refused(
            "replay_refused",
            "Expected the records that this transmission had at first, found others, so it is not known which were"
            " published. Replay it with the --codepage that it was first read with.",
        )
    return None


def _repaired_file(transmission_id: str, books: Books) -> File:
    """Return the file that `--repairs` names. Raise `Refused` if the books do not have it."""
    file = books.find(transmission_id)
    if file is None:
        raise Refused(
            "repair_refused",
            f"Expected --repairs to name a transmission that this partition has read within {books.window.days} days,"
            f" found none with the id {transmission_id}. Give the transmission_id of a summary that is not a duplicate,"
            " or land the file without --repairs.",
        )
    return file


def _repair_place(identities: dict[int, Identity], named: File) -> int | None:
    """Return which transmission of the message repairs `named`, by its guide, then function, then date."""
    fitting = list(identities)
    if named.accepted:
        fitting = [place for place in fitting if identities[place].guide in (None, named.guide) and not named.is_reply]
    if len(fitting) > 1:
        fitting = [place for place in fitting if identities[place].function == named.header.function]
    if len(fitting) > 1:
        fitting = [place for place in fitting if identities[place].business_date == named.header.business_date]
    if len(fitting) == 1:
        return fitting[0]
    if not named.accepted:
        return None  # It published nothing, so nothing depends on which of these repairs it.
    what = "a reply of DTC's, which cannot be repaired" if named.is_reply else f"a {named.header.function} file"
    found = ", ".join(str(each.function) for each in list(identities.values())[:5])
    raise Refused(
        "repair_refused",
        f"Expected one transmission like {named.transmission_id}, {what}, found {found}. Check the id, and land the"
        " repair in a file of its own.",
    )
