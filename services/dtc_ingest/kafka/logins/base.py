"""The interface that every SASL login implements."""

from collections.abc import Generator
from importlib import import_module
from typing import Any, Protocol

from dtc_ingest.errors import RetriableError, UserError

Exchange = Generator[bytes, bytes, None]
"""A generator that yields each message for the broker and is sent each answer. It may block, so it runs on a thread."""


class LoginFailed(RetriableError):
    """Credentials could not be obtained, or the broker refused them. The message never holds a secret."""


class Login(Protocol):
    @property
    def mechanism(self) -> str:
        """The mechanism's name in Kafka's SASL handshake."""

    @property
    def identity(self) -> str:
        """The user or client that logs in, worded to follow "the login of"."""

    def exchange(self, host: str) -> Exchange:
        """Return the exchange that logs in to the broker on `host`, with the current credentials."""

    def refused(self) -> str:
        """Note that a broker refused the login, and return advice on what to check."""


def import_extra(module: str, extra: str, mechanism: str) -> Any:
    """Import a module that an optional extra provides, or raise UserError with how to install that extra."""
    try:
        return import_module(module)
    except ImportError as error:
        raise UserError(
            f"{mechanism} needs the extra `{extra}` ({error}). In the clone, run pip install '.[{extra}]', "
            f"or build the image with --build-arg EXTRAS={extra}.",
            2,
        ) from None
