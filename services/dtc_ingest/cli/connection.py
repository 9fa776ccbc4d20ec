"""The flags of every command that talks to Kafka."""

import logging
import re
from dataclasses import replace
from typing import Annotated, Any
from urllib.parse import urlsplit

import typer

from dtc_ingest.cli.options import listed, registry_options, with_options
from dtc_ingest.cli.security import security_options
from dtc_ingest.dtc.registry import Registry
from dtc_ingest.errors import UserError
from dtc_ingest.kafka.connection import Compression, Connection
from dtc_ingest.kafka.names import Topics
from dtc_ingest.kafka.security import Security

_SERVER = re.compile(r"([\w.-]+|\[[0-9A-Fa-f:.]+\])(:[0-9]+)?", re.ASCII)
_PREFIX = re.compile(r"[\w.-]{1,200}", re.ASCII)
_TOPIC = re.compile(r"(?!\.\.?$)[\w.-]{1,249}", re.ASCII)
_ID_PREFIX = re.compile(r"[\w.:/@-]{0,200}", re.ASCII)


def _flag(help: str, metavar: str, **settings: Any) -> Any:
    return typer.Option(help=help, metavar=metavar, rich_help_panel="Kafka", **settings)


@with_options(registry=registry_options, security=security_options)
def connection_options(
    bootstrap_servers: Annotated[str, _flag("The brokers, with commas between.", "HOST:PORT")] = "localhost:9092",
    topic_prefix: Annotated[str, _flag("What every topic's name starts with.", "PREFIX")] = "dtc",
    topic: Annotated[
        list[str] | None, _flag("Another name for one topic, as landing=ops.dtc.in. Repeatable.", "ROLE=NAME")
    ] = None,
    transactional_id_prefix: Annotated[str, _flag("What every transactional id starts with.", "PREFIX")] = "",
    compression: Annotated[
        Compression, _flag("How to compress: zstd, lz4, snappy, gzip or none.", "NAME", case_sensitive=False)
    ] = "zstd",
    *,
    registry: Registry,
    security: Security,
) -> Connection:
    if not _PREFIX.fullmatch(topic_prefix):
        raise UserError(f"--topic-prefix takes up to 200 letters, digits, '.', '_' and '-', not {topic_prefix!r}.", 2)
    if not _ID_PREFIX.fullmatch(transactional_id_prefix):
        raise UserError(
            f"--transactional-id-prefix takes up to 200 letters, digits and ._-:/@, not {transactional_id_prefix!r}.", 2
        )
    renamed = tuple(map(_parse_role_and_name, listed(topic)))
    connection = Connection(
        _parse_servers(bootstrap_servers),
        topic_prefix,
        security,
        renamed,
        transactional_id_prefix,
        compression,
        registry,
    )
    # The table topics' roles are always allowed, so that one value of --topic suits every command.
    _check_roles(replace(connection.topics, has_tables=True))
    silence_aiokafka()
    return connection


def silence_aiokafka() -> None:
    """Stop Python from printing a warning for each of aiokafka's retries. A command reports the cause once."""
    logging.getLogger("aiokafka").addHandler(logging.NullHandler())


def _parse_role_and_name(text: str) -> tuple[str, str]:
    role, _, name = text.partition("=")
    if not _TOPIC.fullmatch(name):
        raise UserError(f"--topic takes ROLE=NAME, with up to 249 letters, digits, '.', '_' and '-', not {text!r}.", 2)
    return role.lower(), name


def _check_roles(topics: Topics) -> None:
    """Raise UserError if --topic names an unknown role, gives a role two names, or gives two roles one name."""
    for role, name in topics.renamed:
        if role not in topics.by_role:
            raise UserError(f"--topic knows no role {role!r}. The roles are: {', '.join(topics.by_role)}.", 2)
        if topics.by_role[role] != name:
            raise UserError(f"--topic names {role} twice, as {name} and as {topics.by_role[role]}. Choose one.", 2)
    for role, name in topics.by_role.items():
        other = topics.role_of(name)
        if other != role:
            raise UserError(f"--topic would make {name} both {other} and {role}. Each role needs its own topic.", 2)


def _parse_servers(text: str) -> str:
    servers = text.replace(",", " ").split()
    if not servers or not all(map(_is_address, servers)):
        # The message does not quote the text, which could be a URL with a password in it.
        raise UserError("--bootstrap-servers takes HOST:PORT, or several with commas between, and no scheme.", 2)
    return ",".join(servers)


def _is_address(server: str) -> bool:
    try:
        url = urlsplit(f"//{server}")
        return bool(_SERVER.fullmatch(server)) and url.port != 0
    except ValueError:  # The port or the IPv6 address is invalid.
        return False
