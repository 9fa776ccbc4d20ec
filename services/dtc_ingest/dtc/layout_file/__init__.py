"""Layout files: TOML that describes one of the files that DTC sends, and becomes a guide like any built-in one.

`document` reads the TOML. `pictures`, `kinds` and `fields` turn its rows into fields, and `guide` puts them together.
Each module notes a mistake and goes on, and skips only the checks that would fail because of that mistake.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field


@dataclass(frozen=True)
class LayoutFile:
    """A layout file's content. It is plain text, so a policy that holds it can go to another process."""

    path: str
    """The file's path, which is used in messages."""
    text: str


class LayoutError(ValueError):
    """The mistakes in layout files, one to a line. Each names the file, the field and what to change."""


@dataclass(frozen=True)
class Mistakes:
    """Collects mistakes, each with the place at which it was found."""

    place: str = ""
    found: list[str] = field(default_factory=list)

    def within(self, place: str) -> "Mistakes":
        """Return a collector that adds to the same list, and names a narrower place."""
        return Mistakes(f"{self.place}{place}: ", self.found)

    def add(self, message: str) -> None:
        self.found.append(self.place + message)

    @contextmanager
    def noted(self) -> Iterator[None]:
        """Catch a LayoutError from the block, and add it to the mistakes."""
        try:
            yield
        except LayoutError as error:
            self.add(str(error))

    def raise_any(self) -> None:
        if self.found:
            raise LayoutError("\n".join(self.found))
