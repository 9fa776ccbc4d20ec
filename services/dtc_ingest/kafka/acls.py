"""The minimal ACLs that each command needs, and the commands that grant them."""

import shlex
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

from dtc_ingest.events import Transmission
from dtc_ingest.kafka.names import Topics


@dataclass(frozen=True)
class Acl:
    resource: Literal["Topic", "Group", "TransactionalId"]
    name: str
    operations: tuple[str, ...]
    prefixed: bool = False
    optional: bool = False
    """Whether the command works without this ACL, and only leaves out a check."""


def acls_by_command(topics: Topics, group: str) -> dict[str, list[Acl]]:
    """Return the ACLs that each command needs, by the command's name."""

    def on(names: list[str], *operations: str, optional: bool = False) -> list[Acl]:
        return [Acl("Topic", name, operations, optional=optional) for name in names]

    return {
        "topics": on(list(topics.by_role.values()), "Create", "Describe", "DescribeConfigs"),
        "land": on([topics.landing, topics.parts], "Write"),
        "serve": [
            *on([topics.landing, topics.parts], "Read"),
            *on([topics.ledger], "Read", "Write"),
            *on(topics.events, "Write"),
            *on(topics.tables, "Read", "Write"),
            Acl("Group", group, ("Read",)),
            Acl("TransactionalId", topics.transactional_id(""), ("Write",), prefixed=True),
            *on([topics.of(Transmission)], "Read", optional=True),
            *on(list(topics.by_role.values()), "DescribeConfigs", optional=True),
        ],
        "tail": on(topics.events, "Read"),
        "replay": [
            *on([topics.of(Transmission)], "Read"),
            *on([topics.landing], "Read", "Write"),
            *on([topics.parts], "Describe"),
            *on([topics.parts], "Read", optional=True),
        ],
        "console": on([*topics.events, topics.landing, topics.parts], "Read"),
        "failover": [
            *on([topics.landing, topics.ledger, topics.parts, *topics.tables], "Read", "Write"),
            *on(topics.events, "Read"),
            Acl("TransactionalId", topics.transactional_id(""), ("Write",), prefixed=True),
        ],
    }


def grants(user: str, acls: list[Acl]) -> Iterator[str]:
    """Yield the `kafka-acls.sh` commands that give a user these ACLs."""
    flags = {"Topic": "--topic", "Group": "--group", "TransactionalId": "--transactional-id"}
    resources: dict[tuple[tuple[str, ...], bool], list[str]] = {}
    for acl in acls:
        resources.setdefault((acl.operations, acl.prefixed), []).extend((flags[acl.resource], acl.name))
    for (operations, prefixed), resource_arguments in resources.items():
        words = ["kafka-acls.sh", "--bootstrap-server", "BROKER", "--add", "--allow-principal", f"User:{user}"]
        for operation in operations:
            words += ["--operation", operation]
        words += resource_arguments
        if prefixed:
            words += ["--resource-pattern-type", "prefixed"]
        yield shlex.join(words)
