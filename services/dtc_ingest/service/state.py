"""The states of an assigned landing partition, and every transition. docs/architecture.md draws this table."""

from enum import StrEnum, auto


class State(StrEnum):
    RECOVERING = auto()
    READY = auto()
    IN_TRANSACTION = auto()
    FINISHING = auto()  # The partition is revoked, but a transaction is still open.
    HALTED = auto()
    STOPPED = auto()


class Trigger(StrEnum):
    BEGIN = auto()
    COMMIT = auto()
    RETRY = auto()  # The producer is dropped, and a new one takes its place.
    HALT = auto()
    REVOKE = auto()


S = State
T = Trigger
TRANSITIONS: dict[State, dict[Trigger, State]] = {
    S.RECOVERING: {T.BEGIN: S.IN_TRANSACTION, T.RETRY: S.RECOVERING, T.HALT: S.HALTED, T.REVOKE: S.STOPPED},
    S.READY: {T.BEGIN: S.IN_TRANSACTION, T.RETRY: S.RECOVERING, T.REVOKE: S.STOPPED},
    S.IN_TRANSACTION: {T.COMMIT: S.READY, T.RETRY: S.RECOVERING, T.REVOKE: S.FINISHING},
    S.FINISHING: {T.COMMIT: S.STOPPED, T.RETRY: S.STOPPED},
    S.HALTED: {T.BEGIN: S.IN_TRANSACTION, T.RETRY: S.HALTED, T.HALT: S.HALTED, T.REVOKE: S.STOPPED},
    S.STOPPED: {},
}
