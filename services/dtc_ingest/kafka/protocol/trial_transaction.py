"""The trial transaction of `doctor`, which holds no record and no offset, shows the brokers' clock, and is aborted.

No replica uses its transactional id, but the replicas' prefixed ACL covers that id.
"""

import asyncio
import time
from typing import Any

from aiokafka import errors
from aiokafka.client import CoordinationType
from aiokafka.protocol.transaction import AddOffsetsToTxnRequest, EndTxnRequest, InitProducerIdRequest

from dtc_ingest.kafka.acls import Acl
from dtc_ingest.kafka.doctor import permissions
from dtc_ingest.kafka.doctor.verdict import Verdict
from dtc_ingest.kafka.protocol.fetch import Cluster
from dtc_ingest.kafka.protocol.requests import UNSUPPORTED, DescribeTransactionRequest

_RETRY_SECONDS = 0.1
_SKEW_WARNING_SECONDS = 60
_SKEW_ERROR_SECONDS = 300
"""A larger difference between the clocks is an error, since Kerberos and AWS then refuse a login."""
_RESOURCE_BY_DENIAL = {
    errors.TransactionalIdAuthorizationFailed: "TransactionalId",
    errors.GroupAuthorizationFailedError: "Group",
}


async def check_transaction(cluster: Cluster, group: str, timeout: float, acls: list[Acl]) -> list[Verdict]:
    """Run the trial transaction, and return a verdict on it and one on the clock.

    `timeout` and `acls` are `serve`'s.
    """
    transactional_id = cluster.connection.topics.transactional_id("doctor")
    try:
        skew = await _try_transaction(cluster, transactional_id, group, timeout)
    except tuple(_RESOURCE_BY_DENIAL) as error:
        [acl] = (acl for acl in acls if acl.resource == _RESOURCE_BY_DENIAL[type(error)])
        resource_name = f"{acl.name}*" if acl.prefixed else acl.name
        needed = f"{' and '.join(acl.operations)} on the {acl.resource} {resource_name}"
        fault = f"serve needs {needed}", permissions.remedy([acl])
    except errors.InvalidTransactionTimeout:
        fault = (
            f"the brokers do not allow transactions of {timeout:g} s",
            "lower --transaction-timeout-seconds, or raise their transaction.max.timeout.ms",
        )
    except UNSUPPORTED:
        fault = (
            "these brokers have no transactions",
            "choose a cluster or a tier that has: see docs/reference/brokers.md",
        )
    else:
        return [
            Verdict("transaction", "ok", f"an empty one began and was aborted, as {transactional_id}"),
            _clock_verdict(skew),
        ]
    return [Verdict("transaction", "error", *fault), Verdict("clock", "unverified", "reading it takes a transaction")]


async def _try_transaction(cluster: Cluster, transactional_id: str, group: str, timeout: float) -> float | None:
    """Begin and abort a transaction. Return the seconds by which this machine's clock is ahead, or None if unknown."""
    init = InitProducerIdRequest(transactional_id, int(timeout * 1000))
    _, producer = await _ask_coordinator(cluster, transactional_id, init)
    identity = transactional_id, producer.producer_id, producer.producer_epoch
    before = time.time()
    coordinator, _ = await _ask_coordinator(cluster, transactional_id, AddOffsetsToTxnRequest(*identity, group))
    after = time.time()
    began = await _start_time(cluster, coordinator, transactional_id)
    abort = EndTxnRequest(*identity, False)
    await _ask_coordinator(cluster, transactional_id, abort)
    if began is None:
        return None
    # By this machine's clock the transaction began between `before` and `after`, so only a time outside them is skew.
    nearest_local_time = min(max(began, before), after)
    return nearest_local_time - began


async def _start_time(cluster: Cluster, coordinator: int, transactional_id: str) -> float | None:
    """Return the Unix time at which the transaction began by its coordinator's clock, or None if it does not say."""
    try:
        response = await cluster.client.send(coordinator, DescribeTransactionRequest(transactional_id))
    except UNSUPPORTED:
        return None
    [(error_code, _id, _state, _timeout_ms, began_ms, *_)] = response.states
    if error_code or began_ms < 0:
        return None
    return float(began_ms / 1000)


async def _ask_coordinator(cluster: Cluster, transactional_id: str, request: object) -> tuple[int, Any]:
    """Return the transaction coordinator's node id and its response. This retries until the caller's deadline."""
    while True:
        try:
            coordinator = await cluster.admin.find_coordinator(transactional_id, CoordinationType.TRANSACTION)
            response = await cluster.client.send(coordinator, request)
            if response.error_code:
                raise errors.for_code(response.error_code)
            return coordinator, response
        except errors.KafkaError as error:
            if not error.retriable and not isinstance(error, errors.ConcurrentTransactions):
                raise
        await asyncio.sleep(_RETRY_SECONDS)


def _clock_verdict(skew: float | None) -> Verdict:
    if skew is None:
        return Verdict("clock", "unverified", "these brokers do not say when a transaction began")
    if abs(skew) < 1:
        return Verdict("clock", "ok", "this machine's agrees with the brokers', to a second")
    text = f"this machine's is {abs(skew):,.0f} s {'ahead of' if skew > 0 else 'behind'} the brokers'"
    if abs(skew) <= _SKEW_WARNING_SECONDS:
        return Verdict("clock", "ok", text)
    remedy = "find which of the two is wrong, and keep it in time with NTP"
    return Verdict("clock", "error" if abs(skew) > _SKEW_ERROR_SECONDS else "warning", text, remedy)
