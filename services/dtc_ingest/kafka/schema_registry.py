"""A client for Confluent's schema registry REST API, which Apicurio, Karapace and Redpanda also serve."""

import base64
import errno
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from dataclasses import dataclass
from http import HTTPStatus
from typing import Annotated, Any, TypeVar

import aiohttp
import msgspec

from dtc_ingest.errors import RetriableError
from dtc_ingest.kafka.secret import Secret
from dtc_ingest.kafka.tls import Tls

T = TypeVar("T")

_MEDIA_TYPE = "application/vnd.schemaregistry.v1+json"
_SUBJECT_NOT_FOUND = 40401
_MAX_QUOTED_CHARACTERS = 300
_CHECK_URL = "Check --schema-registry-url. Apicurio's ends in /apis/ccompat/v7."


class Version(msgspec.Struct, frozen=True):
    """One version of a subject's schema."""

    version: int
    id: Annotated[int, msgspec.Meta(ge=0, lt=2**31)]
    schema: str


class _ErrorBody(msgspec.Struct):
    error_code: int = 0
    message: str = ""


class _NoSuchSubject(RetriableError):
    pass


@dataclass(frozen=True)
class SchemaRegistry:
    url: str
    tls: Tls | None = None
    """The TLS settings, or None for plain HTTP."""
    username: str | None = None
    password: Secret | None = None
    timeout: float = 30
    """The seconds that one request may take."""

    @asynccontextmanager
    async def session(self) -> AsyncIterator["Session"]:
        """Open a session. The password and the certificates are read anew each time, so that rotated ones are used."""
        headers = {"Accept": _MEDIA_TYPE}
        if self.password:
            login = f"{self.username}:{self.password.read()}"
            headers["Authorization"] = f"Basic {base64.b64encode(login.encode()).decode()}"
        connector = aiohttp.TCPConnector(ssl=self.tls.context() if self.tls else True)
        timeout = aiohttp.ClientTimeout(self.timeout)
        async with aiohttp.ClientSession(connector=connector, headers=headers, timeout=timeout) as http:
            yield Session(self, http)


@dataclass(frozen=True)
class Session:
    """An open connection to the registry. A call that fails raises RetriableError, with the cause and what to do."""

    registry: SchemaRegistry
    http: aiohttp.ClientSession

    async def versions(self, subject: str) -> list[Version]:
        """Return every version of a subject, oldest first. This needs only the right to read."""
        work = f"read {subject}"
        try:
            numbers = await self._request(work, "GET", f"/subjects/{subject}/versions", list[int])
        except _NoSuchSubject:
            return []
        return [await self._request(work, "GET", f"/subjects/{subject}/versions/{n}", Version) for n in sorted(numbers)]

    async def register(self, subject: str, schema: dict[str, Any]) -> None:
        body = msgspec.json.encode({"schema": msgspec.json.encode(schema).decode()})
        await self._request(f"register {subject}", "POST", f"/subjects/{subject}/versions", dict, body)

    async def _request(self, work: str, method: str, path: str, answer_type: type[T], body: bytes | None = None) -> T:
        """Send one request, and return its decoded answer. `work` completes "cannot ..." in an error's message."""
        failed = f"cannot {work} in the schema registry at {self.registry.url}"
        headers = {"Content-Type": _MEDIA_TYPE} if body else {}
        url = self.registry.url + path
        try:
            async with self.http.request(method, url, data=body, headers=headers, allow_redirects=False) as response:
                answer = await response.read()
        except (aiohttp.ClientError, OSError) as error:
            raise RetriableError(f"{failed}: {self._explain_no_answer(error)}") from None
        if response.status != HTTPStatus.OK:
            failure = _parse_error_body(answer)
            error_type = _NoSuchSubject if failure.error_code == _SUBJECT_NOT_FOUND else RetriableError
            raise error_type(f"{failed}: {self._explain_refusal(response.status, failure)}")
        try:
            return msgspec.json.decode(answer, type=answer_type)
        except (msgspec.DecodeError, UnicodeDecodeError):
            raise RetriableError(f"{failed}: its answer is not that of a registry. {_CHECK_URL}") from None

    def _explain_no_answer(self, error: Exception) -> str:
        tls = self.registry.tls
        if tls and isinstance(error, aiohttp.ClientConnectorCertificateError):
            return tls.explain(error.certificate_error)  # type: ignore[arg-type]
        if isinstance(error, TimeoutError):
            return f"no answer within {self.registry.timeout:g} seconds. Check its health, and any firewall on the way."
        if isinstance(error, aiohttp.ClientConnectorDNSError):
            return "its host name is not known. Check --schema-registry-url."
        if isinstance(error, OSError) and error.errno == errno.ECONNREFUSED:
            return "nothing listens there. Start the registry, or check --schema-registry-url."
        advice = "https:// is right, and whether it wants --schema-registry-cert-file" if tls else "it wants https://"
        return f"the connection failed ({error}). Check its health, and whether {advice}."

    def _explain_refusal(self, status: int, failure: _ErrorBody) -> str:
        username = self.registry.username
        said = f"HTTP {status}: {failure.message[:_MAX_QUOTED_CHARACTERS]}" if failure.message else f"HTTP {status}"
        match status:
            case HTTPStatus.UNAUTHORIZED if username:
                return f"it refused the login of {username!r}. Check --schema-registry-username and the password."
            case HTTPStatus.UNAUTHORIZED:
                return "it wants a login. Give --schema-registry-username and --schema-registry-password-file."
            case HTTPStatus.FORBIDDEN:
                return "this user lacks the right. Grant Read on the subject, and for `topics` also Write."
            case HTTPStatus.CONFLICT:
                return (
                    f"the subject's compatibility setting forbids the new version ({said}). Undo the change to the "
                    "layout file, or give that table a new topic with --topic."
                )
            case _ if status == HTTPStatus.NOT_FOUND or status < HTTPStatus.BAD_REQUEST:
                return f"it answered {said}. {_CHECK_URL}"
        return f"it answered {said}. Check the registry's health and its log."


def _parse_error_body(answer: bytes) -> _ErrorBody:
    """Return the error in a response, or an empty one if the body is something else, such as a proxy's page."""
    try:
        return msgspec.json.decode(answer, type=_ErrorBody)
    except (msgspec.DecodeError, UnicodeDecodeError):
        return _ErrorBody()
