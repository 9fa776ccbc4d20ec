"""Asks an identity provider for a token with Authlib, by OAuth's client credentials grant (RFC 6749, section 4.4).

Authlib sends with requests, whose defaults are changed here: it would follow redirects, trust its own list of
certificate authorities, and use any proxy in the environment.
"""

import re
import ssl
from io import BytesIO
from typing import Annotated, Any
from urllib.parse import quote_plus, urlsplit
from urllib.request import getproxies, proxy_bypass

import msgspec
import urllib3
from authlib.integrations.requests_client import OAuth2Session
from requests import RequestException, Response
from requests.adapters import HTTPAdapter

from dtc_ingest.kafka.logins.base import LoginFailed
from dtc_ingest.kafka.logins.bearer import Token
from dtc_ingest.kafka.tls import Tls

_TIMEOUT_SECONDS = 5
_MAX_RESPONSE_BYTES = 2**20
_SUCCESS_STATUSES = range(200, 300)
_CLIENT_REFUSED_STATUSES = (400, 401, 403)
_ERROR_CODE = re.compile(rb'"error"\s*:\s*"([a-z_]{1,40})"')


class _TokenResponse(msgspec.Struct):
    access_token: str
    expires_in: Annotated[float, msgspec.Meta(ge=0)] = 60  # The RFC lets a provider leave it out.


class _ErrorResponse(Exception):
    """The provider answered with an HTTP status that is not a success."""

    def __init__(self, status: int, body: bytes) -> None:
        self.status = status
        found = _ERROR_CODE.search(body)
        self.code = found[1].decode() if found else f"HTTP {status}"
        """The RFC's error code. The provider's description is dropped, because it may quote the client's secret."""


class _SslContextAdapter(HTTPAdapter):
    """Makes requests verify the provider's certificate with a given SSL context, and with nothing else."""

    def __init__(self, context: ssl.SSLContext) -> None:
        super().__init__()
        self._context = context

    def build_connection_pool_key_attributes(self, request: Any, verify: Any, cert: Any = None) -> tuple[Any, Any]:
        host, _ = super().build_connection_pool_key_attributes(request, verify, cert)
        return host, {"ssl_context": self._context, "cert_reqs": "CERT_REQUIRED"}

    def cert_verify(self, conn: Any, url: str, verify: Any, cert: Any) -> None:
        """Do nothing. The inherited method would add certifi's authorities to those that the context trusts."""


def request_token(url: str, client_id: str, secret: str, scope: str | None, tls: Tls) -> Token:
    """Return a new token for the client. Raises LoginFailed, with a message that holds no secret."""
    session = OAuth2Session(
        quote_plus(client_id),
        quote_plus(secret),
        encode_client_credentials=False,  # Authlib would write a blank as %20, where the RFC has a plus sign.
        token_endpoint_auth_method="client_secret_basic",
        scope=scope,
        trust_env=False,
    )
    with session:
        session.mount("https://", _SslContextAdapter(tls.context()))
        try:
            fields = session.fetch_token(
                url,
                grant_type="client_credentials",
                allow_redirects=False,
                proxies=_proxies_for(url),
                timeout=_TIMEOUT_SECONDS,
                hooks={"response": _check_response},
            )
            granted = msgspec.convert(dict(fields), _TokenResponse)
        except (_ErrorResponse, OSError, ValueError, urllib3.exceptions.HTTPError, msgspec.DecodeError) as error:
            raise LoginFailed(f"cannot get a token from {url}: {_explain(error, client_id, tls)}") from None
    return Token(granted.access_token, granted.expires_in)


def _proxies_for(url: str) -> dict[str, str]:
    """Return the proxy in HTTPS_PROXY, in the form that requests takes, if it applies to this URL.

    Plain HTTP is allowed only on loopback, and gets no proxy: one would carry the secret off this machine in clear.
    """
    target = urlsplit(url)
    proxy = getproxies().get("https")
    if target.scheme != "https" or not proxy or proxy_bypass(target.netloc):
        return {}
    # Like Python's urllib, ask for the tunnel in plain HTTP, whichever scheme the variable names.
    address = proxy.removeprefix("https://").removeprefix("http://")
    return {"https": f"http://{address}"}


def _check_response(response: Response, **_: object) -> None:
    """Raise unless the response grants a token, and leave only the token and its lifetime for Authlib to read.

    Authlib would read a body of any size, take a token whatever the status, and refuse one that has `"error": null`.
    """
    with response.raw as stream:
        body = stream.read(_MAX_RESPONSE_BYTES, decode_content=True)
    if response.status_code not in _SUCCESS_STATUSES:
        raise _ErrorResponse(response.status_code, body)
    # The decoding is not strict, because Microsoft's v1 endpoint gives expires_in as text.
    granted = msgspec.json.decode(body, type=_TokenResponse, strict=False)
    response.raw = BytesIO(msgspec.json.encode(granted))


def _explain(error: Exception, client_id: str, tls: Tls) -> str:
    """Return why the request failed, and what to check."""
    cause = _unwrapped(error)
    match cause:
        case _ErrorResponse() if cause.status in _CLIENT_REFUSED_STATUSES:
            return (
                f"it refused the client {client_id!r} ({cause.code}). "
                "Check --oauth-client-id, the secret and --oauth-scope."
            )
        case _ErrorResponse():
            return f"it answered HTTP {cause.status}. Check --oauth-token-url, and the provider's health."
        case ssl.SSLCertVerificationError():
            return tls.explain(cause)
        case OSError():
            reason = (cause.strerror or str(cause)).lower()
            return f"{reason}. Check --oauth-token-url, and any proxy or firewall on the way."
        case _:
            return "its answer holds no access_token. Check --oauth-token-url."


def _unwrapped(error: BaseException | None) -> BaseException | None:
    """Return the error beneath those of requests and urllib3, whose messages may quote a proxy's password."""
    while isinstance(error, RequestException | urllib3.exceptions.HTTPError):
        error = error.__cause__ or error.__context__
    return error
