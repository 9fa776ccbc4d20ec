"""Finds out why the brokers cannot be used.

aiokafka says "Unable to bootstrap" for a wrong password, an unknown CA and a broker that is down alike. So after a
failure we connect once more ourselves, to see the real exception.
"""

import asyncio
import os
import socket
import ssl

from aiokafka import errors
from aiokafka.conn import collect_hosts, create_conn
from aiokafka.protocol.metadata import MetadataRequest

from dtc_ingest.errors import RetriableError
from dtc_ingest.kafka.protocol.sessions import next_login_message
from dtc_ingest.kafka.security import Security

_PROBE_SECONDS = 3
_RESOURCES = {
    errors.TopicAuthorizationFailedError: "on the topic",
    errors.GroupAuthorizationFailedError: "on the group",
    errors.TransactionalIdAuthorizationFailed: "on the transactional id",
    # Kafka refuses a producer id with this error when the user may write to no topic.
    errors.ClusterAuthorizationFailedError: "to write to any topic",
}
DENIALS = tuple(_RESOURCES)
"""The errors that mean a missing ACL."""

Address = tuple[str, int]


def explain_denial(error: Exception, work: str) -> str:
    """Return the message for an error in DENIALS. `work` completes "cannot ..."."""
    resource = " ".join([_RESOURCES[type(error)], *map(str, error.args)])
    return f"cannot {work}: this user lacks an ACL {resource}. docs/reference/acls.md lists those it needs."


async def diagnose(bootstrap_servers: str, security: Security) -> str | None:
    """Return why this client cannot connect and log in, and how to fix that. Return None if it can."""
    addresses = [(host, port) for host, port, _ in collect_hosts(bootstrap_servers, randomize=False)]
    answers = await asyncio.gather(*(probe(address, security) for address in addresses))
    advertised = next((answer for answer in answers if isinstance(answer, list)), None)
    if advertised is None:
        return "\n".join(str(answer) for answer in answers)
    answers = await asyncio.gather(*(probe(address, security) for address in advertised))
    if answers and all(isinstance(answer, str) for answer in answers):
        return (
            f"Kafka at {bootstrap_servers} answers, but sends its clients on to {_format_address(advertised[0])}, "
            f"which cannot be used from here. Check the brokers' advertised.listeners.\n{answers[0]}"
        )
    return None


async def probe(address: Address, security: Security) -> list[Address] | str:
    """Return the addresses that the broker at `address` advertises, or a message on why it cannot be used."""
    try:
        if security.login:
            # Get the credentials outside the deadline below, so that a slow KDC or provider is not blamed on Kafka.
            await next_login_message(security.login.exchange(address[0]), None)
        async with asyncio.timeout(_PROBE_SECONDS):
            connection = await create_conn(*address, **security.client_options())
            try:
                metadata = await connection.send(MetadataRequest([]))
            finally:
                connection.close()
    except (errors.KafkaError, OSError, ValueError, RetriableError) as error:
        return f"cannot connect to Kafka at {_format_address(address)}: {_explain(error, security)}"
    return [(host, port) for _, host, port, *_ in metadata.brokers]


def _explain(error: BaseException, security: Security) -> str:
    """Return why a connection failed, and what to check."""
    while isinstance(error, errors.KafkaConnectionError) and error.__cause__ is not None:
        error = error.__cause__
    match error:
        case RetriableError():
            return str(error)
        case errors.IllegalSaslStateError():
            return "this port takes no SASL login. Check --security-protocol and the port."
        case ssl.SSLCertVerificationError() if security.tls:
            return security.tls.explain(error)
        case socket.gaierror() | UnicodeError():
            return "that host name is unknown. Check --bootstrap-servers."
        case TimeoutError():
            return "no answer. Check --bootstrap-servers, --security-protocol and any firewall on the way."
        case ssl.SSLError() | ConnectionResetError() | BrokenPipeError() | EOFError() | errors.KafkaError():
            return _explain_closed_connection(security)
        case OSError():
            reason = os.strerror(error.errno).lower() if error.errno else "no connection"
            return f"{reason}. Check --bootstrap-servers, or start a local broker: dtc-ingest broker"
        case _:
            return "its answer is not Kafka's. Check --bootstrap-servers and --security-protocol."


def _explain_closed_connection(security: Security) -> str:
    """Return the causes that are possible with these settings. A broker closes a connection without a reason."""
    if not security.tls:
        return "it closed the connection. If this port needs TLS or a login, set --security-protocol."
    if security.tls.cert_file is None:
        return (
            "it closed the connection. If it requires a client certificate, give --ssl-cert-file and --ssl-key-file; "
            "else check --security-protocol."
        )
    return (
        f"it closed the connection. Check that it trusts the CA of the client certificate {security.tls.cert_file}, "
        "that the certificate is still valid, and --security-protocol."
    )


def _format_address(address: Address) -> str:
    host, port = address
    return f"[{host}]:{port}" if ":" in host else f"{host}:{port}"
