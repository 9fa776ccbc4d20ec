"""The kinds of open item, and the ways in which one ends."""

from typing import Literal

ItemKind = Literal[
    "lost",
    "refused_by_dtc",
    "possible_repeat",
    "rejected_file",
    "rejected_records",
    "not_restated",
]
SettledHow = Literal["replay", "repair", "resubmission", "needless", "handed_on", "closed"]

TITLES: dict[ItemKind, str] = {
    "lost": "Gap in the database",
    "refused_by_dtc": "Refused by DTC",
    "possible_repeat": "Possible repeat",
    "rejected_file": "File rejected",
    "rejected_records": "Records rejected",
    "not_restated": "Not restated",
}
"""The title of each kind, the most serious first. A file with several causes is listed under the first."""

ENDINGS: dict[SettledHow, str] = {
    "replay": "Settled by a replay",
    "repair": "Settled by a repair",
    "resubmission": "Settled by a resubmission",
    "needless": "Settled, because a sound version had come already",
    "handed_on": "Asked again by a later file",
    "closed": "Closed by hand",
}
"""The title that a file's history gives to each way of being settled."""
