"""Defines the flags for TLS and the login. A secret or a file that would not be used is refused, never ignored."""

import re
from pathlib import Path
from typing import Annotated, Any, Literal, NamedTuple
from urllib.parse import urlsplit

import typer

from dtc_ingest.errors import UserError
from dtc_ingest.kafka.logins.base import Login
from dtc_ingest.kafka.logins.bearer import BearerLogin
from dtc_ingest.kafka.logins.kerberos import KerberosLogin
from dtc_ingest.kafka.logins.msk import MskSigner
from dtc_ingest.kafka.logins.oauth import ClientCredentials, TokenFile
from dtc_ingest.kafka.protocol.password_login import PasswordLogin
from dtc_ingest.kafka.secret import Secret, read_setting
from dtc_ingest.kafka.security import Security
from dtc_ingest.kafka.tls import Tls

Protocol = Literal["PLAINTEXT", "SSL", "SASL_PLAINTEXT", "SASL_SSL"]
Mechanism = Literal["PLAIN", "SCRAM-SHA-256", "SCRAM-SHA-512", "OAUTHBEARER", "GSSAPI", "AWS_MSK_IAM"]

_FLAG_PREFIXES = {"OAUTHBEARER": "oauth", "GSSAPI": "kerberos", "AWS_MSK_IAM": "aws"}
"""What the flags of each mechanism start with. The flags of PLAIN and SCRAM start with `sasl`."""
_EXTENSION = re.compile(r"(?!auth=)[A-Za-z]+=[!-~]+")
_BETWEEN_EXTENSIONS = re.compile(r",*\s+|,+(?=[A-Za-z]+=|$)")
"""What separates two extensions. A comma inside a value, as in Confluent Cloud's identityPoolId=a,b, does not."""
_UNDECODED = re.compile("[\udc80-\udcff]")
"""The surrogates in which Python keeps those bytes of a variable that are not UTF-8."""
_LOOPBACK = ("localhost", "127.0.0.1", "::1")


def _flag(help: str, metavar: str | None, *names: str, **settings: Any) -> Any:
    return typer.Option(*names, help=help, metavar=metavar, rich_help_panel="TLS and login", **settings)


SslStrict = Annotated[
    bool | None, _flag("Check certificates strictly against RFC 5280.", None, show_default="on from Python 3.13")
]


def security_options(
    security_protocol: Annotated[
        Protocol, _flag("PLAINTEXT, SSL, SASL_PLAINTEXT or SASL_SSL.", "NAME", case_sensitive=False)
    ] = "PLAINTEXT",
    ssl_ca_file: Annotated[Path | None, _flag("The brokers' CA, if the system does not trust it.", "PEM")] = None,
    ssl_cert_file: Annotated[Path | None, _flag("The client certificate, for mutual TLS.", "PEM")] = None,
    ssl_key_file: Annotated[Path | None, _flag("The client key, if it is in a file of its own.", "PEM")] = None,
    ssl_key_password: Annotated[str | None, _flag("The key's password. Prefer the variable.", "SECRET")] = None,
    ssl_key_password_file: Annotated[Path | None, _flag("A file that holds the key's password.", "FILE")] = None,
    ssl_strict: SslStrict = None,
    sasl_mechanism: Annotated[
        Mechanism,
        _flag("PLAIN, SCRAM-SHA-256, SCRAM-SHA-512, OAUTHBEARER, GSSAPI or AWS_MSK_IAM.", "NAME", case_sensitive=False),
    ] = "PLAIN",
    sasl_username: Annotated[str | None, _flag("The user, for PLAIN and SCRAM.", "USER")] = None,
    sasl_password: Annotated[str | None, _flag("The user's password. Prefer the variable.", "SECRET")] = None,
    sasl_password_file: Annotated[Path | None, _flag("A file that holds the user's password.", "FILE")] = None,
    oauth_token_url: Annotated[str | None, _flag("The identity provider's token endpoint.", "URL")] = None,
    oauth_client_id: Annotated[str | None, _flag("The client, as the provider knows it.", "ID")] = None,
    oauth_client_secret: Annotated[str | None, _flag("The client's secret. Prefer the variable.", "SECRET")] = None,
    oauth_client_secret_file: Annotated[Path | None, _flag("A file that holds the client's secret.", "FILE")] = None,
    oauth_scope: Annotated[str | None, _flag("The scopes to ask for, with blanks between.", "SCOPE")] = None,
    oauth_ca_file: Annotated[Path | None, _flag("The provider's CA, if the system does not trust it.", "PEM")] = None,
    oauth_token_file: Annotated[Path | None, _flag("A token that is kept fresh, in place of a client.", "FILE")] = None,
    oauth_extension: Annotated[list[str] | None, _flag("A SASL extension to send. Repeatable.", "KEY=VALUE")] = None,
    kerberos_principal: Annotated[str | None, _flag("Who logs in, as user@REALM.", "NAME")] = None,
    kerberos_keytab_file: Annotated[Path | None, _flag("The keytab. By default, kinit's ticket.", "FILE")] = None,
    kerberos_service_name: Annotated[
        str | None, _flag("The first part of the brokers' principals.", "NAME", show_default="kafka")
    ] = None,
    aws_region: Annotated[str | None, _flag("The MSK cluster's region.", "REGION")] = None,
) -> Security:
    given = [name for name, value in locals().items() if value]
    _refuse_unused(security_protocol, sasl_mechanism, given)
    tls = None
    if security_protocol.endswith("SSL"):
        key_password = secret_of("--ssl-key-password", ssl_key_password, ssl_key_password_file, may_be_empty=True)
        if (ssl_key_file or key_password) and not ssl_cert_file:
            raise UserError("a client key needs its certificate: add --ssl-cert-file.", 2)
        tls = Tls(ssl_ca_file, ssl_cert_file, ssl_key_file, key_password, ssl_strict)
    login: Login | None
    if not security_protocol.startswith("SASL"):
        login = None
    elif sasl_mechanism == "GSSAPI":
        login = _kerberos_login(kerberos_principal, kerberos_keytab_file, kerberos_service_name)
    elif sasl_mechanism == "AWS_MSK_IAM":
        login = _msk_login(tls, aws_region or "")
    elif sasl_mechanism == "OAUTHBEARER":
        secret = secret_of("--oauth-client-secret", oauth_client_secret, oauth_client_secret_file)
        client = _OAuthClient(oauth_token_url, without_line_end(oauth_client_id), secret, oauth_scope, oauth_ca_file)
        tokens = _token_source(client, oauth_token_file, ssl_strict)
        login = BearerLogin(tokens, _parse_extensions(oauth_extension))
    else:
        password = secret_of("--sasl-password", sasl_password, sasl_password_file)
        login = _password_login(security_protocol, sasl_mechanism, without_line_end(sasl_username), password)

    if tls:
        tls.context()  # Load the files now, so that a bad one ends the command and is not retried.
    return Security(tls, login)


def _refuse_unused(protocol: str, mechanism: str, given: list[str]) -> None:
    """Raise UserError for a setting that this protocol and mechanism would not use. `given` has their names.

    Settings that have a default are let through, since it cannot be told whether anyone has set them.
    """
    for name in given:
        is_always_allowed = name in ("security_protocol", "ssl_strict")
        is_password_mechanism = name == "sasl_mechanism" and mechanism not in _FLAG_PREFIXES
        if is_always_allowed or is_password_mechanism:  # The mechanism is PLAIN even when nobody has set it.
            continue
        prefix = name.split("_")[0]
        if prefix == "ssl":
            if not protocol.endswith("SSL"):
                raise UserError(f"the --ssl-* settings need --security-protocol SSL or SASL_SSL, not {protocol}.", 2)
        elif not protocol.startswith("SASL"):
            raise UserError(
                f"the --{prefix}-* settings need --security-protocol SASL_SSL or SASL_PLAINTEXT, not {protocol}.", 2
            )
        elif name != "sasl_mechanism" and prefix != _FLAG_PREFIXES.get(mechanism, "sasl"):
            raise UserError(f"--{name.replace('_', '-')} is of no use with --sasl-mechanism {mechanism}.", 2)


def _kerberos_login(principal: str | None, keytab_file: Path | None, service_name: str | None) -> Login:
    if keytab_file:
        read_setting("--kerberos-keytab-file", keytab_file)  # This raises if the file cannot be read.
    return KerberosLogin(without_line_end(principal), keytab_file, service_name or "kafka")


def _msk_login(tls: Tls | None, region: str) -> Login:
    if not (tls and re.fullmatch(r"[a-z0-9-]+", region)):
        raise UserError("AWS_MSK_IAM needs --security-protocol SASL_SSL, and --aws-region, such as us-east-1.", 2)
    return BearerLogin(MskSigner(region))


def _password_login(protocol: str, mechanism: str, user: str | None, password: Secret | None) -> Login:
    if not (user and password):
        raise UserError(
            f"{protocol} with {mechanism} needs --sasl-username, and --sasl-password-file or DTC_INGEST_SASL_PASSWORD.",
            2,
        )
    return PasswordLogin(mechanism, user, password)


class _OAuthClient(NamedTuple):
    """The values of the flags that describe an OAuth client."""

    token_url: str | None
    id: str | None
    secret: Secret | None
    scope: str | None
    ca_file: Path | None


def _token_source(client: _OAuthClient, token_file: Path | None, strict: bool | None) -> TokenFile | ClientCredentials:
    """Return where OAuth tokens come from: a file that is kept fresh, or the identity provider."""
    if token := secret_of("--oauth-token", None, token_file):
        if any(client):
            raise UserError("--oauth-token-file takes the place of a client's settings. Choose one.", 2)
        return TokenFile(token)
    if not (client.token_url and client.id and client.secret):
        raise UserError(
            "OAUTHBEARER needs --oauth-token-url, --oauth-client-id and --oauth-client-secret-file, "
            "or else a token in --oauth-token-file.",
            2,
        )
    if not can_carry_a_secret(client.token_url):
        # The message does not quote the URL, which could hold a password.
        raise UserError("--oauth-token-url takes an https:// address with no user in it. http:// is for loopback.", 2)
    tls = Tls(client.ca_file, strict=strict, flag_prefix="--oauth")
    tls.context()  # This raises if the CA's file is bad.
    return ClientCredentials(client.token_url, client.id, client.secret, client.scope, tls)


def secret_of(flag: str, value: str | None, path: Path | None, *, may_be_empty: bool = False) -> Secret | None:
    """Return the secret that `flag` gives as `value`, or that `flag`-file gives as `path`. Return None for neither."""
    if path is None:
        if value and _UNDECODED.search(value):
            raise UserError(f"{flag} (or its variable) is not UTF-8 text.", 2)
        return Secret(flag, value) if value else None
    if value:
        raise UserError(f"both {flag} (or its variable) and {flag}-file are set. Choose one.", 2)
    secret = Secret(f"{flag}-file", path)
    if secret.read():
        return secret
    if may_be_empty:
        return None
    raise UserError(f"{flag}-file {path} is empty.", 2)


def without_line_end(text: str | None) -> str | None:
    """Strip the line end that a variable keeps when Kubernetes fills it from a Secret that was made from a file."""
    return text and text.rstrip("\r\n")


def can_carry_a_secret(url: str) -> bool:
    """Tell whether a URL is valid, has no user in it, and is either HTTPS or on loopback."""
    try:
        parts = urlsplit(url)
        schemes = ("https", "http") if parts.hostname in _LOOPBACK else ("https",)
        return bool(parts.hostname) and parts.scheme in schemes and parts.port != 0 and "@" not in parts.netloc
    except ValueError:
        return False


def _parse_extensions(values: list[str] | None) -> dict[str, str]:
    pairs = [pair for value in values or () for pair in _BETWEEN_EXTENSIONS.split(value) if pair]
    if not all(map(_EXTENSION.fullmatch, pairs)):
        raise UserError("--oauth-extension takes KEY=VALUE, with only letters in the key, as logicalCluster=lkc-1.", 2)
    return dict(pair.split("=", 1) for pair in pairs)
