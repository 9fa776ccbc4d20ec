"""Compares the ACLs that a command needs with what the brokers say this user may do."""

from collections.abc import Iterator
from dataclasses import replace

from aiokafka import errors

from dtc_ingest.kafka.acls import Acl, grants
from dtc_ingest.kafka.doctor.verdict import Verdict
from dtc_ingest.kafka.protocol.fetch import Cluster
from dtc_ingest.kafka.protocol.requests import UNSUPPORTED, AuthorizedOperationsRequest

_BIT_BY_OPERATION = {"Read": 3, "Write": 4, "Create": 5, "Describe": 8, "DescribeConfigs": 10}
_NOT_REPORTED = -(2**31)


async def check_acls(cluster: Cluster, command: str, acls: list[Acl]) -> list[Verdict]:
    """Check the topic ACLs only. The trial transaction checks those on the group and the transactional id."""
    acls = [acl for acl in acls if acl.resource == "Topic"]
    allowed = await _allowed_operations(cluster, sorted({acl.name for acl in acls}))
    if allowed is None:
        return [Verdict("ACLs", "unverified", f"the brokers do not say what this user may do, so try {command} itself")]
    lacking = []
    for acl in acls:
        if denied := _denied_operations(acl, allowed[acl.name]):
            lacking.append(replace(acl, operations=denied))
    verdicts = list(_verdicts(command, lacking))
    if all(acl.optional for acl in lacking):
        verdicts.insert(0, Verdict("ACLs", "ok", f"this user may do all that {command} must do to its topics"))
    return verdicts


def remedy(acls: list[Acl]) -> str:
    """Return the commands that grant these ACLs, one on each line."""
    return "\n".join(grants("USER", acls))


async def _allowed_operations(cluster: Cluster, topics: list[str]) -> dict[str, int] | None:
    """Return each topic's bit mask of allowed operations, or None if the brokers do not report them."""
    try:
        response = await cluster.client.send(cluster.client.get_random_node(), AuthorizedOperationsRequest(topics))
    except UNSUPPORTED:
        return None
    hidden = errors.TopicAuthorizationFailedError.errno
    allowed = {name: 0 if code == hidden else bits for code, name, *_, bits in response.topics}
    return None if _NOT_REPORTED in allowed.values() else allowed


def _denied_operations(acl: Acl, allowed_mask: int) -> tuple[str, ...]:
    return tuple(name for name in acl.operations if not allowed_mask & (1 << _BIT_BY_OPERATION[name]))


def _verdicts(command: str, lacking: list[Acl]) -> Iterator[Verdict]:
    if required := [acl for acl in lacking if not acl.optional]:
        yield Verdict("ACLs", "error", f"{command} needs {_describe(required)}", remedy(required))
    if optional := [acl for acl in lacking if acl.optional]:
        yield Verdict(
            "ACLs", "warning", f"{command} leaves out a check without {_describe(optional)}", remedy(optional)
        )


def _describe(acls: list[Acl]) -> str:
    """Return the ACLs in words, such as "Read and Write on dtc.ledger; Read on dtc.landing"."""
    topics: dict[tuple[str, ...], list[str]] = {}
    for acl in acls:
        topics.setdefault(acl.operations, []).append(acl.name)
    return "; ".join(f"{' and '.join(operations)} on {', '.join(names)}" for operations, names in topics.items())
