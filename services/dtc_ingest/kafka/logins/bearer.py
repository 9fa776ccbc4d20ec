"""OAUTHBEARER (RFC 7628): a token from any source, which is kept and renewed before it expires."""

import math
import re
import threading
import time
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Protocol

import structlog
from aiokafka.errors import SaslAuthenticationFailed

from dtc_ingest.errors import RetriableError
from dtc_ingest.kafka.logins.base import Exchange, LoginFailed

_RENEW_AFTER = 0.7
"""Of a token's lifetime. Less than the share after which a session is replaced, so that the next gets a new token."""
_PAUSE_SECONDS = 2
"""Between requests for a token. aiokafka connects again ten times a second, which could lock the client out."""
_TOKEN = re.compile(r"[\w.~+/-]+=*", re.ASCII)


@dataclass(frozen=True)
class Token:
    value: str = field(repr=False)
    seconds: float
    """How long it lasts from now. 0 if it is to be fetched for every login."""


class TokenSource(Protocol):
    @property
    def identity(self) -> str: ...

    @property
    def advice(self) -> str:
        """What to check when a broker refuses its tokens."""

    def fetch(self) -> Token:
        """May block. Raises RetriableError."""


class BearerLogin:
    mechanism = "OAUTHBEARER"

    def __init__(self, source: TokenSource, extensions: Mapping[str, str] | None = None) -> None:
        self._source = source
        self._extensions = extensions or {}
        self._lock = threading.Lock()
        self._token = self._failure = ""
        self._fetched_at = self._renew_at = self._expires_at = -math.inf

    @property
    def identity(self) -> str:
        return self._source.identity

    def exchange(self, host: str) -> Exchange:
        pairs = {"auth": f"Bearer {self.token()}", **self._extensions}
        answer = yield ("n,,\1" + "".join(f"{key}={value}\1" for key, value in pairs.items()) + "\1").encode()
        if answer:  # a refusal. aiokafka's own OAUTHBEARER takes it for success.
            raise SaslAuthenticationFailed

    def refused(self) -> str:
        self._renew_at = min(self._renew_at, self._fetched_at + _PAUSE_SECONDS)  # it may have been revoked
        return self._source.advice

    def token(self) -> str:
        """While renewal fails, the old token serves until it expires."""
        # Only a caller that has no valid token waits for another's request.
        if self._lock.acquire(blocking=time.monotonic() >= self._expires_at):
            try:
                if time.monotonic() >= self._renew_at:
                    self._renew()
                if self._failure and time.monotonic() >= self._expires_at:
                    raise LoginFailed(self._failure)
            finally:
                self._lock.release()
        return self._token

    def _renew(self) -> None:
        now = self._fetched_at = time.monotonic()
        try:
            token = self._source.fetch()
            if not _TOKEN.fullmatch(token.value):
                raise LoginFailed(f"what was found for {self.identity} is no bearer token. It must be the token alone.")
        except RetriableError as error:
            self._failure = str(error)
            self._renew_at = time.monotonic() + _PAUSE_SECONDS
            if structlog.is_configured() and now < self._expires_at:
                left = round(self._expires_at - now)
                structlog.get_logger().warning("token not renewed", cause=str(error), expires_in_seconds=left)
        else:
            self._token = token.value
            self._failure = ""
            self._renew_at = now + token.seconds * _RENEW_AFTER
            self._expires_at = now + token.seconds
