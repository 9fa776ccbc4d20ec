"""Two Kafka requests that aiokafka does not implement."""

from typing import Any

from aiokafka.errors import IncompatibleBrokerVersion
from aiokafka.protocol.api import Request, RequestStruct, Response
from aiokafka.protocol.types import Array, Boolean, CompactArray, CompactString, Int16, Int32, Int64, Schema, String

UNSUPPORTED = (IncompatibleBrokerVersion, NotImplementedError)
"""The errors that aiokafka raises when a broker does not support a request."""

_TEXT = String("utf-8")
_COMPACT_TEXT = CompactString("utf-8")
_NODES = Array(Int32)


class _MetadataResponse(Response):  # type: ignore[misc]
    API_KEY = 3
    API_VERSION = 8
    _PARTITION = (
        ("error_code", Int16),
        ("partition", Int32),
        ("leader", Int32),
        ("leader_epoch", Int32),
        ("replicas", _NODES),
        ("isr", _NODES),
        ("offline_replicas", _NODES),
    )
    _TOPIC = (
        ("error_code", Int16),
        ("topic", _TEXT),
        ("is_internal", Boolean),
        ("partitions", Array(*_PARTITION)),
        ("authorized_operations", Int32),
    )
    SCHEMA = Schema(
        ("throttle_time_ms", Int32),
        ("brokers", Array(("node_id", Int32), ("host", _TEXT), ("port", Int32), ("rack", _TEXT))),
        ("cluster_id", _TEXT),
        ("controller_id", Int32),
        ("topics", Array(*_TOPIC)),
        ("cluster_authorized_operations", Int32),
    )


class _MetadataRequest(RequestStruct):  # type: ignore[misc]
    API_KEY = 3
    API_VERSION = 8
    RESPONSE_TYPE = _MetadataResponse
    SCHEMA = Schema(
        ("topics", Array(_TEXT)),
        ("allow_auto_topic_creation", Boolean),
        ("include_cluster_authorized_operations", Boolean),
        ("include_topic_authorized_operations", Boolean),
    )


class AuthorizedOperationsRequest(Request[_MetadataRequest]):  # type: ignore[misc]
    """Asks which operations this user may perform on each topic (KIP-430, Kafka 2.3)."""

    API_KEY = 3

    def __init__(self, topics: list[str]) -> None:
        self._topics = topics

    def build(self, struct: Any) -> Any:
        return struct(
            topics=self._topics,
            allow_auto_topic_creation=False,
            include_cluster_authorized_operations=False,
            include_topic_authorized_operations=True,
        )


class _DescribeTransactionsResponse(Response):  # type: ignore[misc]
    API_KEY = 65
    API_VERSION = 0
    _TOPIC = Schema(("topic", _COMPACT_TEXT), ("partitions", CompactArray(Int32)), tagged_fields=())
    _STATE = Schema(
        ("error_code", Int16),
        ("transactional_id", _COMPACT_TEXT),
        ("state", _COMPACT_TEXT),
        ("timeout_ms", Int32),
        ("start_time_ms", Int64),
        ("producer_id", Int64),
        ("producer_epoch", Int16),
        ("topics", CompactArray(_TOPIC)),
        tagged_fields=(),
    )
    SCHEMA = Schema(("throttle_time_ms", Int32), ("states", CompactArray(_STATE)), tagged_fields=())


class _DescribeTransactionsRequest(RequestStruct):  # type: ignore[misc]
    API_KEY = 65
    API_VERSION = 0
    RESPONSE_TYPE = _DescribeTransactionsResponse
    SCHEMA = Schema(("transactional_ids", CompactArray(_COMPACT_TEXT)), tagged_fields=())


class DescribeTransactionRequest(Request[_DescribeTransactionsRequest]):  # type: ignore[misc]
    """Asks for a transaction's state, and when it began by its coordinator's clock (KIP-664, Kafka 3.0)."""

    API_KEY = 65

    def __init__(self, transactional_id: str) -> None:
        self._transactional_id = transactional_id

    def build(self, struct: Any) -> Any:
        return struct([self._transactional_id])
