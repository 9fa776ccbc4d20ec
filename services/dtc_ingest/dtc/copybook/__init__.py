"""Makes a layout file from a COBOL copybook.

`source` turns its lines into words, `entries` reads those as a tree of data items, `storage` works out each item's
size and position, and `draft` writes the layout file, with a note for everything that only the user can decide.
"""

from dataclasses import dataclass, field


class CopybookError(ValueError):
    """Raised for a copybook that cannot be read or sized. The message has a line for each mistake."""


@dataclass
class LineMistakes:
    """Collects a copybook's mistakes, so that one run reports them all."""

    found: set[tuple[int, str]] = field(default_factory=set)

    def add(self, line: int, message: str) -> None:
        self.found.add((line, message))

    def raise_any(self) -> None:
        if self.found:
            raise CopybookError("\n".join(f"line {line}: {message}" for line, message in sorted(self.found)))
