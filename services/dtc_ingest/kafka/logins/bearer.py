"""The OAUTHBEARER login (RFC 7628). It caches a token from any source, and renews the token before it expires."""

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
"""The share of a token's lifetime after which it is renewed.

It is less than the share after which a session is replaced, so that the next session gets a new token.
"""
_PAUSE_SECONDS = 2
"""The pause after a failed or refused token.

aiokafka reconnects ten times a second, which could lock the client out.
"""
_TOKEN = re.compile(r"[\w.~+/-]+=*", re.ASCII)


@dataclass(frozen=True)
class Token:
    value: str = field(repr=False)
    seconds: float
    """The token's remaining lifetime. 0 means that a token must be fetched for every login."""


class TokenSource(Protocol):
    @property
    def identity(self) -> str: ...

    @property
    def advice(self) -> str:
        """Advice on what to check when a broker refuses this source's tokens."""

    def fetch(self) -> Token:
        """Return a new token, or raise RetriableError. This may block."""


class BearerLogin:
    mechanism = "OAUTHBEARER"

    def __init__(self, source: TokenSource, extensions: Mapping[str, str] | None = None) -> None:
        self._source = source
        self._extensions = extensions or {}
        self._lock = threading.Lock()
        self._token = ""
        self._failure = ""
        self._fetched_at = -math.inf
        self._renew_at = -math.inf
        self._expires_at = -math.inf

    @property
    def identity(self) -> str:
        return self._source.identity

    def exchange(self, host: str) -> Exchange:
        pairs = {"auth": f"Bearer {self.token()}", **self._extensions}
        fields = "".join(f"{key}={value}\1" for key, value in pairs.items())
        refusal = yield f"n,,\1{fields}\1".encode()
        if refusal:  # A broker accepts with an empty answer. aiokafka's own OAUTHBEARER takes any answer for success.
            raise SaslAuthenticationFailed

    def refused(self) -> str:
        # The token may have been revoked, so it is renewed early.
        self._renew_at = min(self._renew_at, self._fetched_at + _PAUSE_SECONDS)
        return self._source.advice

    def token(self) -> str:
        """Return the token, renewing it first if that is due.

        If renewal fails, the old one is used until it expires.
        """
        # A caller waits for another thread's renewal only if the cached token has expired.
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
        now = time.monotonic()
        self._fetched_at = now
        try:
            token = self._source.fetch()
            if not _TOKEN.fullmatch(token.value):
                raise LoginFailed(f"what was found for {self.identity} is no bearer token. It must be the token alone.")
        except RetriableError as error:
            self._failure = str(error)
            self._renew_at = time.monotonic() + _PAUSE_SECONDS
            if structlog.is_configured() and now < self._expires_at:
                seconds_left = round(self._expires_at - now)
                structlog.get_logger().warning("token not renewed", cause=str(error), expires_in_seconds=seconds_left)
        else:
            self._token = token.value
            self._failure = ""
            self._renew_at = now + token.seconds * _RENEW_AFTER
            self._expires_at = now + token.seconds
