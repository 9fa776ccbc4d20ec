"""A connection to a broker that opens with the current credentials, and is replaced before its login expires.

aiokafka keeps a client's password and certificates for that client's life, and cannot re-authenticate (KIP-368), so a
broker closes its connection in the middle of a request when the session expires. `SaslSession` takes the place of its
connection class. It uses aiokafka's private parts: check it when aiokafka's series changes.

A session is replaced rather than re-authenticated. That also presents a renewed certificate, and it works where the
principal changes with the token, as an assumed AWS role's does.
"""

import asyncio
import math
import time
from typing import Any, NamedTuple

import aiokafka.conn
from aiokafka import errors
from aiokafka.conn import AIOKafkaConnection, CloseReason
from aiokafka.protocol.admin import SaslAuthenticateRequest, SaslHandShakeRequest

from dtc_ingest.errors import RetriableError
from dtc_ingest.kafka.logins.base import Exchange, Login, LoginFailed
from dtc_ingest.kafka.tls import Tls

_RETIRE_AFTER = 0.8
"""The share of a session's lifetime after which it takes no new requests. The rest lets open requests finish."""
_DRAIN_POLL_SECONDS = 0.1


class Credentials(NamedTuple):
    tls: Tls | None = None
    login: Login | None = None


class SaslSession(AIOKafkaConnection):  # type: ignore[misc]
    _retire_at = math.inf
    _retired = False

    @property
    def _credentials(self) -> Credentials:
        """The credentials from `Security.client_options`. They are empty for a client that was made without it."""
        carried = self._sasl_oauth_token_provider
        return carried if isinstance(carried, Credentials) else Credentials()

    async def connect(self) -> Any:
        try:
            if tls := self._credentials.tls:
                self._ssl_context = tls.context()
            return await super().connect()
        except RetriableError as error:  # Any error but a KafkaError would end aiokafka's background tasks.
            raise errors.KafkaConnectionError(str(error)) from error

    def connected(self) -> bool:
        """Tell whether this session takes requests. aiokafka asks before each one, and reconnects if it does not."""
        is_due_to_retire = not self._retired and time.monotonic() >= self._retire_at
        if is_due_to_retire and not self._loop.is_closed():
            self._retired = True
            self._close_when_drained()
        return not self._retired and bool(super().connected())

    def _close_when_drained(self) -> None:
        if all(response.done() for *_, response in self._requests):
            self.close(CloseReason.IDLE_DROP)
        else:
            self._loop.call_later(_DRAIN_POLL_SECONDS, self._close_when_drained)

    async def _do_sasl_handshake(self) -> None:
        if (login := self._credentials.login) is None:
            await super()._do_sasl_handshake()
            return
        try:
            await self._log_in(login)
        except errors.SaslAuthenticationFailed:
            raise LoginFailed(
                f"it refused the {login.mechanism} login of {login.identity}. {login.refused()}"
            ) from None

    async def _log_in(self, login: Login) -> None:
        """Run the SASL handshake and the login's exchange, and note when this session must retire."""
        exchange = login.exchange(self.host)
        response = await self.send(SaslHandShakeRequest(login.mechanism))
        if errors.for_code(response.error_code) is errors.UnsupportedSaslMechanismError:
            offered = ", ".join(response.enabled_mechanisms)
            raise LoginFailed(f"it does not offer {login.mechanism}, only {offered}. Choose another --sasl-mechanism.")
        answer = None
        while not response.error_code:
            message = await next_login_message(exchange, answer)
            if message is None:
                break
            sent_at = time.monotonic()
            response = await self.send(SaslAuthenticateRequest(message))
            answer = response.sasl_auth_bytes
            if lifetime_ms := getattr(response, "session_lifetime_ms", 0):
                self._retire_at = sent_at + lifetime_ms / 1000 * _RETIRE_AFTER
        if response.error_code:
            raise errors.for_code(response.error_code)


async def next_login_message(exchange: Exchange, answer: bytes | None) -> bytes | None:
    """Give the exchange the broker's last answer, and return its next message, or None if the login is complete."""

    def advance() -> bytes | None:
        try:
            return next(exchange) if answer is None else exchange.send(answer)
        except StopIteration:
            return None

    return await asyncio.to_thread(advance)


def use_sessions() -> None:
    """Have aiokafka's clients open a `SaslSession` for each connection. It offers no setting for that class."""
    aiokafka.conn.AIOKafkaConnection = SaslSession
