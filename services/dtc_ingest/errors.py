"""The exceptions that a person is meant to read. The type says what to do: exit, try again, or halt a partition."""

from collections.abc import Iterable
from typing import TypeVar

K = TypeVar("K")
V = TypeVar("V")


class UserError(Exception):
    """Exit: a person must put something right. The message names the cause, the place and the way out.

    A command prints it without a traceback, and exits with `status`: 2 for a wrong call or an unreadable file,
    1 for work that could not be done.
    """

    def __init__(self, message: str, status: int = 1) -> None:
        super().__init__(message)
        self.status = status


class RetriableError(UserError):
    """Try again: the cause can pass, or be mended without a restart. A command that runs only once exits."""


class Halted(UserError):
    """Halt one partition: to go on could lose a record or publish one twice, so an operator must decide."""


def is_fatal(error: BaseException) -> bool:
    """Tell whether a long-running command exits on this error. It tries again after any other."""
    return isinstance(error, UserError) and not isinstance(error, RetriableError | Halted)


def one_each(flag: str, pairs: Iterable[tuple[K, V]]) -> dict[K, V]:
    """Return a repeatable flag's pairs as a dict. Two values for one name are refused: to take one would be a guess."""
    values: dict[K, V] = {}
    for name, value in pairs:
        if values.setdefault(name, value) != value:
            raise UserError(f"{flag} gives {name!r} twice, as {values[name]} and as {value}. Keep one.", 2)
    return values
