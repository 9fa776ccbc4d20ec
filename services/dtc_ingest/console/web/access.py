"""Decides who may see the pages: anyone on this machine, a user in the password file, or one whom a proxy names.

Each of the three classes has a method `user`, which raises an HTTP error to turn a request away. Otherwise it returns
the user's name, or None where there is no login.
"""

import asyncio
import hmac
import ipaddress
import re
import secrets
from base64 import b64decode
from collections.abc import Sequence
from pathlib import Path

import bcrypt
import structlog
from aiohttp import hdrs, web
from yarl import URL

from dtc_ingest.errors import UserError

Network = ipaddress.IPv4Network | ipaddress.IPv6Network

_HTPASSWD_LINE = re.compile(r"([^:]+):(\$2[aby]\$(?:0[4-9]|[12][0-9]|3[01])\$[./A-Za-z0-9]{21}[.Oeu][./A-Za-z0-9]{31})")
_BCRYPT_BYTES = 72
"""The most bytes of a password that bcrypt reads. htpasswd cuts a longer one, and the library refuses it."""
_CHALLENGE = {hdrs.WWW_AUTHENTICATE: 'Basic realm="dtc-ingest", charset="UTF-8"'}

_log = structlog.get_logger()


def is_loopback(host: str | None) -> bool:
    try:
        return host == "localhost" or ipaddress.ip_address(host or "").is_loopback
    except ValueError:
        return False


class ThisMachine:
    """No login, for pages that listen only on loopback."""

    async def user(self, request: web.Request) -> str | None:
        """Refuse any host name but loopback's. Another site could point its name at 127.0.0.1, and read the pages."""
        try:
            host = URL.build(scheme="http", authority=request.headers.get(hdrs.HOST, "")).host
        except ValueError:
            host = None
        if not is_loopback(host):
            raise web.HTTPForbidden(text="With no login, the console answers only as localhost or 127.0.0.1.")
        return None


class PasswordFile:
    """HTTP's basic login, against a file that `htpasswd -B` wrote. The file is read again when it changes."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._key = secrets.token_bytes(32)
        self._verified: set[bytes] = set()
        """Keyed hashes of the logins that were right. They spare a user the slow bcrypt check on every page."""
        self._one_at_a_time = asyncio.Lock()
        self._logged_faults: list[str] = []
        _, faults = self._read()
        if faults:
            raise UserError(faults[0], 2)

    async def user(self, request: web.Request) -> str | None:
        hashes, faults = self._read()
        if faults != self._logged_faults:
            self._logged_faults = faults
            for fault in faults:
                _log.error("the password file has a fault", cause=fault)
        if not hashes:
            raise web.HTTPServiceUnavailable(text="The console cannot use its password file. Its log says why.")
        user, password = _credentials(request)
        # An unknown name is checked against another user's hash, so that it takes as long as a known one.
        stored = hashes.get(user) or next(iter(hashes.values()))
        proof = hmac.digest(self._key, stored + password, "sha256")
        if proof not in self._verified or user not in hashes:
            async with self._one_at_a_time:  # Guessing must not take up the threads that serve the pages.
                is_right = await asyncio.to_thread(bcrypt.checkpw, password, stored)
            if not is_right or user not in hashes:
                raise web.HTTPUnauthorized(headers=_CHALLENGE, text="That name or password is wrong.")
            self._verified.add(proof)
        return user

    def _read(self) -> tuple[dict[str, bytes], list[str]]:
        """Return each user's hash, and the file's faults. A bad line does not lock out the other users."""
        try:
            lines = self._path.read_text(encoding="utf-8-sig", errors="replace").splitlines()
        except OSError as error:
            return {}, [f"cannot read --password-file {self._path}: {error}"]
        hashes: dict[str, bytes] = {}
        faults = []
        way_out = f"Add a user with: htpasswd -B -C 10 {self._path} NAME"
        for number, line in enumerate(map(str.strip, lines), 1):
            if not line or line.startswith("#"):
                continue
            if entry := _HTPASSWD_LINE.fullmatch(line):
                hashes[entry[1]] = entry[2].encode()
            else:
                faults.append(f"line {number} of {self._path} is not a name and a bcrypt hash. {way_out}")
        if not hashes:
            faults.append(f"{self._path} names no user. {way_out}")
        return hashes, faults


def _credentials(request: web.Request) -> tuple[str, bytes]:
    """Return the name and password of a request's basic login. Raise a challenge if it has none."""
    scheme, _, encoded = request.headers.get(hdrs.AUTHORIZATION, "").partition(" ")
    try:
        user, password = b64decode(encoded if scheme.lower() == "basic" else "").split(b":", 1)
        return user.decode(), password[:_BCRYPT_BYTES]
    except ValueError:
        raise web.HTTPUnauthorized(headers=_CHALLENGE, text="Log in to see the console.") from None


class SignOnProxy:
    """Takes the user's name from a header. Anyone can send a header, so it counts only if the proxy sent it."""

    def __init__(self, header: str, proxies: Sequence[Network]) -> None:
        self._header = header
        self._proxies = proxies

    async def user(self, request: web.Request) -> str | None:
        peer = ipaddress.ip_address(request.remote) if request.remote else None
        if peer is None or not any(peer in network for network in self._proxies):
            raise web.HTTPForbidden(text="Open the console through your sign-on proxy.")
        names = request.headers.getall(self._header, [])
        if len(names) != 1 or not names[0].strip():
            raise web.HTTPForbidden(text="The sign-on proxy did not say who you are.")
        return names[0].encode(errors="replace").decode()


Access = ThisMachine | PasswordFile | SignOnProxy


def choose_access(host: str, password_file: Path | None, header: str | None, proxies: Sequence[str]) -> Access:
    """Return the kind of login that the flags ask for. Raise UserError if they would leave the pages open."""
    if password_file and header:
        raise UserError("both --password-file and --login-header are set. Choose one.", 2)
    if bool(header) != bool(proxies):
        raise UserError("--login-header and --trusted-proxy go together: the header counts only from the proxy.", 2)
    if header:
        return SignOnProxy(header, [_parse_network(proxy) for proxy in proxies])
    if password_file:
        return PasswordFile(password_file)
    if not is_loopback(host):
        raise UserError(
            f"the console holds client data, so on {host} it needs a login. "
            "Set --password-file, or --login-header with --trusted-proxy; or set --http-host 127.0.0.1.",
            2,
        )
    return ThisMachine()


def _parse_network(text: str) -> Network:
    try:
        network = ipaddress.ip_network(text, strict=False)
    except ValueError:
        raise UserError(
            f"--trusted-proxy takes an address or a network such as 10.0.4.0/24, not {text!r}.", 2
        ) from None
    if not network.prefixlen:
        raise UserError(f"--trusted-proxy {text} would let anyone name themselves. Give the proxy's own address.", 2)
    return network
