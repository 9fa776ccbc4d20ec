"""Holds the operator's choices: everything besides the file and the books that can change a result."""

from dataclasses import dataclass, field
from datetime import timedelta
from functools import cached_property
from typing import TYPE_CHECKING, Literal, get_args

from dtc_ingest.dtc.calendar import Calendar
from dtc_ingest.dtc.catalog import RULES
from dtc_ingest.dtc.layout_file import LayoutFile
from dtc_ingest.events import Environment

if TYPE_CHECKING:
    from dtc_ingest.dtc.registry import Registry

Codepage = Literal["cp037", "cp500", "cp1047", "cp1140"]


@dataclass(frozen=True)
class Limits:
    """The most that one landing message may hold."""

    max_bytes: int = 256 * 2**20
    max_records: int = 2_000_000
    max_transmissions: int = 1_000
    max_rejected: int = 250_000


@dataclass(frozen=True)
class Policy:
    """The rules that files are read and validated by. Making one raises ValueError for an impossible choice."""

    environment: Environment | None = None
    reject_on: frozenset[str] = frozenset()
    warn_on: frozenset[str] = frozenset()
    quiesce: frozenset[str] = frozenset()
    cmr_implied_scale: bool = False
    codepage: Codepage = "cp037"
    calendar: Calendar = field(default_factory=Calendar)
    limits: Limits = field(default_factory=Limits)
    duplicate_window: timedelta = timedelta(days=14)
    layouts: tuple[LayoutFile, ...] = ()
    """The layout files, from `read_layouts`, that add functions to the built-in ones."""

    def __post_init__(self) -> None:
        if not isinstance(self.layouts, tuple) or not all(isinstance(file, LayoutFile) for file in self.layouts):
            raise ValueError("layouts takes what read_layouts(path) returns.")
        if self.layouts:
            _ = self.registry  # A mistake in a layout then shows now, and not at the first file.
        movable = [rule.name for rule in RULES.values() if rule.movable]
        if fixed := sorted({*self.reject_on, *self.warn_on} - {*movable}):
            raise ValueError(f"{fixed[0]!r} is not a rule whose severity can change. These are: {', '.join(movable)}.")
        if both := sorted({*self.reject_on} & {*self.warn_on}):
            raise ValueError(f"{both[0]} is listed both to reject on and to warn on. Choose one.")
        if unknown := sorted(name for name in self.quiesce if name not in self.registry.functions):
            functions = ", ".join(self.registry.functions)
            raise ValueError(f"{unknown[0]!r} is not a function to quiesce. These are: {functions}.")
        if days := sorted(self.calendar.closed_on & self.calendar.open_on):
            raise ValueError(f"{days[0]} is listed both as closed and as open. Choose one.")
        if self.codepage not in get_args(Codepage):
            raise ValueError(f"{self.codepage!r} is not a code page. These are: {', '.join(get_args(Codepage))}.")
        if self.environment not in (None, *get_args(Environment)):
            raise ValueError(f"{self.environment!r} is not an environment. Choose production or test.")

    @cached_property
    def registry(self) -> "Registry":
        """The guides that files are read by."""
        # The registry loads NumPy, which `import dtc_ingest` must not do.
        from dtc_ingest.dtc.registry import registry_of

        return registry_of(self.layouts)

    def rejects(self, rule: str) -> bool:
        """Tell whether breaking this rule is an error, rather than a warning."""
        return rule in self.reject_on or (RULES[rule].severity == "error" and rule not in self.warn_on)
