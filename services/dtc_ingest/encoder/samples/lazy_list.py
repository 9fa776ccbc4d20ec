"""A list that is too long to keep in memory."""

from collections.abc import Callable, Iterator, Sequence
from typing import TypeVar, overload

T = TypeVar("T")

BLOCK = 256


class LazyList(Sequence[T]):
    """A read-only list whose items are made when asked for, a block at a time."""

    def __init__(self, length: int, make: Callable[[range], list[T]]) -> None:
        self._rows = range(length)
        self._make = make
        self._last: tuple[int, list[T]] = (-1, [])

    def __len__(self) -> int:
        return len(self._rows)

    def __iter__(self) -> Iterator[T]:
        for start in self._rows[::BLOCK]:
            yield from self._make(self._rows[start : start + BLOCK])

    @overload
    def __getitem__(self, index: int) -> T: ...
    @overload
    def __getitem__(self, index: slice) -> list[T]: ...
    def __getitem__(self, index: int | slice) -> T | list[T]:
        if isinstance(index, slice):
            return [self[row] for row in self._rows[index]]
        row = self._rows[index]
        if self._last[0] != (start := row - row % BLOCK):
            self._last = start, self._make(self._rows[start : start + BLOCK])
        return self._last[1][row - start]

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Sequence) and list(self) == list(other)
