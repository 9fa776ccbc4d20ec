"""Runs `doctor`'s checks in turn. A check that fails does not stop the others, unless no broker can be logged in to."""

import asyncio
from collections.abc import Awaitable, Callable, Sequence
from dataclasses import replace

from dtc_ingest.errors import RetriableError
from dtc_ingest.kafka.acls import acls_by_command
from dtc_ingest.kafka.connection import Connection
from dtc_ingest.kafka.doctor.permissions import check_acls
from dtc_ingest.kafka.doctor.verdict import Level, Verdict
from dtc_ingest.kafka.protocol.diagnosis import probe
from dtc_ingest.kafka.protocol.fetch import Cluster, connect
from dtc_ingest.kafka.protocol.trial_transaction import check_transaction
from dtc_ingest.kafka.topic_plan import TopicProblem
from dtc_ingest.kafka.topics import check_topics

_TIMEOUT_SECONDS = 30


async def examine(
    connection: Connection,
    commands: Sequence[str],
    group: str,
    duplicate_days: int,
    transaction_timeout: float,
    report: Callable[[Verdict], None],
) -> None:
    """Check that this user can run the given commands, and pass each verdict to `report` as soon as it is known."""

    async def run(check: str, work: str, verdicts: Awaitable[list[Verdict]]) -> None:
        try:
            async with connection.deadline(work, _TIMEOUT_SECONDS):
                found = await verdicts
        except RetriableError as error:
            found = [Verdict(check, "error", str(error))]
        for verdict in found:
            report(verdict)

    acls = acls_by_command(connection.topics, group)
    try:
        async with connect(connection) as cluster:
            await run("login", "log in", _check_brokers(cluster))
            for command in commands:
                await run("ACLs", "read the ACLs", check_acls(cluster, command, acls[command]))
            used = {acl.name for command in commands for acl in acls[command]}
            await run("topics", "check the topics", _check_topics(connection, duplicate_days, used))
            if "serve" in commands:
                trial = check_transaction(cluster, group, transaction_timeout, acls["serve"])
                await run("transaction", "begin a transaction", trial)
    except RetriableError as error:
        report(Verdict("login", "error", str(error)))


async def _check_brokers(cluster: Cluster) -> list[Verdict]:
    """Log in to every broker. Each has its own certificate and principal, so one may refuse what another accepts."""
    security = cluster.connection.security
    addresses = sorted((broker.host, broker.port) for broker in cluster.client.cluster.brokers())
    answers = await asyncio.gather(*(probe(address, security) for address in addresses))
    if faults := [Verdict("login", "error", answer) for answer in answers if isinstance(answer, str)]:
        return faults
    login = f", with the {security.login.mechanism} login of {security.login.identity}" if security.login else ""
    brokers = f"all {len(addresses)} brokers let" if len(addresses) > 1 else "the one broker lets"
    return [Verdict("login", "ok", f"{brokers} this client in by {security.protocol}{login}")]


async def _check_topics(connection: Connection, duplicate_days: int, used: set[str]) -> list[Verdict]:
    """Check the topics in `used`. Problems with the others are ignored, since this user may be unable to see them."""
    unused = {*connection.topics.by_role.values(), *connection.topics.tables_by_role.values()} - used
    topics_by_verdict: dict[Verdict, list[str]] = {}
    for problem in await check_topics(connection, duplicate_days):
        if problem.topic not in unused:
            verdict = Verdict("topics", _level_of(problem), problem.fault, problem.remedy)
            topics_by_verdict.setdefault(verdict, []).append(problem.topic)
    verdicts = [
        replace(verdict, text="\n".join(f"{topic}: {verdict.text}" for topic in topics))
        for verdict, topics in topics_by_verdict.items()
    ]
    return verdicts or [Verdict("topics", "ok", "they exist, with the settings that the guarantees need")]


def _level_of(problem: TopicProblem) -> Level:
    if problem.unverified:
        return "unverified"
    return "error" if problem.harmful else "warning"
