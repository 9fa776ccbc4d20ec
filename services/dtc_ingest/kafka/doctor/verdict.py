"""The result of one of `doctor`'s checks."""

from dataclasses import dataclass
from typing import Literal

Level = Literal["ok", "unverified", "warning", "error"]


@dataclass(frozen=True)
class Verdict:
    check: str
    level: Level
    text: str
    remedy: str = ""
