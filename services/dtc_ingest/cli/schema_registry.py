"""The flags of the schema registry, which turn the table topics on."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any
from urllib.parse import urlsplit

import typer

from dtc_ingest.cli.connection import connection_options
from dtc_ingest.cli.options import with_options
from dtc_ingest.cli.security import SslStrict, can_carry_a_secret, secret_of, without_line_end
from dtc_ingest.errors import UserError
from dtc_ingest.kafka.connection import Connection
from dtc_ingest.kafka.schema_registry import SchemaRegistry
from dtc_ingest.kafka.tls import Tls


def _flag(help: str, metavar: str) -> Any:
    return typer.Option(help=help, metavar=metavar, rich_help_panel="Table topics")


def schema_registry_options(
    schema_registry_url: Annotated[str | None, _flag("The schema registry. It turns table topics on.", "URL")] = None,
    schema_registry_username: Annotated[str | None, _flag("The registry's user name.", "USER")] = None,
    schema_registry_password: Annotated[
        str | None, _flag("The user's password. Prefer the variable.", "SECRET")
    ] = None,
    schema_registry_password_file: Annotated[Path | None, _flag("A file with the user's password.", "FILE")] = None,
    schema_registry_ca_file: Annotated[Path | None, _flag("The registry's CA, if not a system CA.", "PEM")] = None,
    schema_registry_cert_file: Annotated[Path | None, _flag("The client certificate, for mutual TLS.", "PEM")] = None,
    schema_registry_key_file: Annotated[Path | None, _flag("The client key, if in its own file.", "PEM")] = None,
    schema_registry_key_password_file: Annotated[Path | None, _flag("A file with the key's password.", "FILE")] = None,
    ssl_strict: SslStrict = None,
) -> SchemaRegistry | None:
    username = without_line_end(schema_registry_username)
    password = secret_of("--schema-registry-password", schema_registry_password, schema_registry_password_file)
    key_password = secret_of("--schema-registry-key-password", None, schema_registry_key_password_file)
    has_tls_settings = any([schema_registry_ca_file, schema_registry_cert_file, schema_registry_key_file, key_password])
    if not schema_registry_url:
        if username or password or has_tls_settings:
            raise UserError("the other --schema-registry-* settings need --schema-registry-url.", 2)
        return None
    url = _parse_url(schema_registry_url)

    if bool(username) != bool(password):
        raise UserError("the registry's login needs --schema-registry-username and --schema-registry-password-file.", 2)
    if password and not can_carry_a_secret(url):
        raise UserError("the registry's login needs an https:// address in --schema-registry-url.", 2)

    if urlsplit(url).scheme == "http":
        if has_tls_settings:
            raise UserError("the registry's certificates need an https:// address in --schema-registry-url.", 2)
        return SchemaRegistry(url, None, username, password)
    if (schema_registry_key_file or key_password) and not schema_registry_cert_file:
        raise UserError("a client key needs its certificate: add --schema-registry-cert-file.", 2)
    tls = Tls(
        schema_registry_ca_file,
        schema_registry_cert_file,
        schema_registry_key_file,
        key_password,
        ssl_strict,
        flag_prefix="--schema-registry",
    )
    tls.context()  # Load the files now, so that a bad one ends the command and is not retried.
    return SchemaRegistry(url, tls, username, password)


@with_options(connection=connection_options, schema_registry=schema_registry_options)
def connection_with_tables(*, connection: Connection, schema_registry: SchemaRegistry | None) -> Connection:
    """Return the connection with its schema registry, for the commands that write, create or check table topics."""
    return replace(connection, schema_registry=schema_registry)


def _parse_url(text: str) -> str:
    try:
        parts = urlsplit(text)
        is_address = parts.scheme in ("http", "https") and bool(parts.hostname) and parts.port != 0
    except ValueError:  # The port or the IPv6 address is invalid.
        is_address = False
    if not is_address or any(character in text for character in "@?#, "):
        # The message does not quote the text, which could hold a password.
        raise UserError("--schema-registry-url takes one https:// or http:// address, with no user in it.", 2)
    return parts.geturl().rstrip("/")
