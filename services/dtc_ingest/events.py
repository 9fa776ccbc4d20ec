"""Defines the published events. `schemas/` and the reference in `docs/` are generated from these structs.

Every key is always present, and null means no value. Amounts are exact decimal strings: pass them to `Decimal`.
"""

from datetime import date, datetime
from typing import Annotated, Literal

from msgspec import Meta, Struct

Environment = Literal["production", "test"]
Status = Literal["accepted", "partial", "rejected", "duplicate"]
Delivery = Literal["original", "replay", "forced"]
Origin = Literal["local", "dtc"]
WithdrawalReason = Literal["restated", "refused_by_dtc"]
Relation = Literal["new", "superseded", "revises", "mends", "repeats", "answers"]
Encoding = Literal["ebcdic", "ascii", "utf-8", "cp1252", "utf-16"]
Framing = Literal["fixed", "lines", "rdw", "bdw"]
Envelope = Literal["none", "ccf", "ccf2", "icm"]
DayCount = Literal["30/360", "actual/360", "actual/365", "actual/366"]
DistributionType = Literal[
    "random_lot_call",
    "put_and_random_lot_call",
    "pass_through",
    "final",
    "full_redemption",
    "notional_balance",
    "sinking_fund",
]
Amount = Annotated[str, Meta(pattern=r"^-?(0|[1-9][0-9]*)(\.[0-9]+)?$")]
Id = Annotated[str, Meta(pattern="^[0-9a-f]{32}$")]

ECHO_LIMIT = 1024
"""Text that an event repeats from its input is cut at this many characters."""


def doc(description: str) -> Meta:
    return Meta(description=description)


class Remedy(Struct, frozen=True, gc=False):
    """The way out of a finding, as a command of `dtc-ingest`."""

    command: Annotated[Literal["land", "replay"], doc("The command to run.")]
    arguments: Annotated[tuple[str, ...], doc("Its arguments, apart from the file to land.")]
    file: Annotated[
        Literal["latest_whole", "this", "this_if_new"] | None,
        doc(
            "What to land: the statement's whole and latest version; this same file; or this file, but only if its"
            " records were never published. Null for `replay`."
        ),
    ]
    or_force: Annotated[bool, doc("Whether to land this file with `--force` instead, if it is a statement of its own.")]
    one_of: Annotated[
        tuple[Id, ...], doc("If not empty, a person must choose one of these transmissions as the last argument.")
    ] = ()


class Finding(Struct, frozen=True, gc=False):
    """An error or a warning."""

    rule: Annotated[str, doc("The rule's name in the catalog, such as `not_numeric`.")]
    field_code: Annotated[str, doc("The ICM field code. One that starts with `X` is local, not DTC's.")]
    message_code: Annotated[str, doc("The ICM message code.")]
    field: Annotated[str | None, doc("The event key at fault, if there is one.")]
    position: Annotated[int | None, doc("Where the field starts in the record, from 1.")]
    value: Annotated[str | None, doc("The field's text as received.")]
    message: Annotated[str, doc("What was expected and what was found. For people: the wording may change.")]
    remedy: Annotated[Remedy | None, doc("The way out, if a command is one.")] = None


class Landing(Struct, frozen=True, gc=False):
    """Where a landing message stands."""

    topic: Annotated[str, doc("The landing topic.")]
    partition: Annotated[int, doc("Its partition.")]
    offset: Annotated[int, doc("The message's offset.")]


class Total(Struct, frozen=True, gc=False):
    """The sum of one key over a transmission's records."""

    published: Annotated[Amount, doc("The sum over the events that this delivery published.")]
    repeated: Annotated[Amount, doc("The sum over the records that had been published before.")]


class StatementState(Struct, frozen=True, gc=False):
    """What DTC says in one function, for one business date and one sign-on, as it stands after a file."""

    id: Annotated[Id, doc("The statement's identity. It is the same for all its versions.")]
    function: Annotated[str, doc("The function of its current version.")]
    business_date: Annotated[date | None, doc("Its business date, if any of its files has given one.")]
    received_at: Annotated[
        datetime | None, doc("When its current version was received. With no business date, that tells its day.")
    ]
    whole: Annotated[bool, doc("Whether the current version's count was checked and none of its records is missing.")]
    records: Annotated[int, doc("The number of its records that stand.")]
    gaps: Annotated[int, doc("Records of the current version that were rejected and have not been mended.")]
    not_withdrawn: Annotated[int, doc("Records that still stand although the current version lacks them.")]
    joins: Annotated[tuple[Id, ...], doc("The other statements that this file has made part of this one.")]


class BaseEvent(Struct, frozen=True, gc=False, tag_field="type"):
    """The keys of every event."""

    id: Annotated[Id, doc("The event's identity: derived from the input, and the same in every release.")]
    transmission_id: Annotated[Id, doc("Shared by all events of one transmission.")]
    function: Annotated[str | None, doc("The DTC function, such as `CMOADJ`, or null if it could not be told.")]
    received_at: Annotated[datetime | None, doc("When the file was received, in UTC, if known.")]


class BusinessEvent(BaseEvent, frozen=True, gc=False):
    """The keys of every event that comes from a valid detail record."""

    record_number: Annotated[int, doc("The record's place among the details, from 1.")]
    business_date: Annotated[date | None, doc("The creation date in the file's header, if it has one.")]
    cusip: Annotated[str, doc("The security. Also the Kafka key.")]
    warnings: Annotated[tuple[Finding, ...], doc("What is odd about the record, by position.")]


class LayoutEvent(BaseEvent, frozen=True, gc=False):
    """The keys of every event that a layout file defines. Its fields follow them, and need not include a CUSIP."""

    record_number: Annotated[int, doc("The record's place among the details, from 1.")]
    business_date: Annotated[date | None, doc("The creation date in the file's header, if it has one.")]
    warnings: Annotated[tuple[Finding, ...], doc("What is odd about the record, by position.")]


DetailEvent = BusinessEvent | LayoutEvent
"""Any event that comes from a valid detail record."""


class CmoAdjustment(BusinessEvent, frozen=True, gc=False, tag="cmo_adjustment"):
    """A CMO trade that DTC adjusted once the actual factor was known (CMOAD1, CMOADJ)."""

    participant: Annotated[str, doc("The participant for whom the trade was adjusted: 8 digits.")]
    funds: Annotated[Literal["same_day"], doc("The kind of funds it settles in.")]
    entry: Annotated[Literal["original", "adjustment"], doc("Whether the entry is an original or an adjustment.")]
    payable_date: Annotated[date | None, doc("The security's payable date.")]
    principal_adjustment: Annotated[Amount, doc("The change in principal, in dollars, with 2 decimals.")]
    interest_adjustment: Annotated[Amount, doc("The change in interest, in dollars, with 2 decimals.")]
    total_adjustment: Annotated[Amount, doc("The whole change as DTC states it, in dollars, with 2 decimals.")]
    trade_quantity: Annotated[int, doc("The quantity traded.")]
    original_do_value: Annotated[Amount, doc("The delivery order's first value, in dollars, with 2 decimals.")]
    contra_participant: Annotated[str, doc("The other side of the trade: 8 digits.")]
    delivery_date: Annotated[date | None, doc("When the trade was delivered.")]
    settlement_date: Annotated[date | None, doc("When the trade settled.")]
    trade_factor: Annotated[Amount | None, doc("The factor that the trade used, with 12 decimals.")]
    actual_factor: Annotated[Amount | None, doc("The factor that turned out to apply, with 12 decimals.")]
    id_control_number: Annotated[str | None, doc("The Institutional Delivery control number.")]
    account_info_1: Annotated[str | None, doc("Free text about the account.")]
    account_info_2: Annotated[str | None, doc("More free text about the account.")]
    delivery_order_id: Annotated[str | None, doc("The transaction id of the trade's delivery order.")]


class Transfer(BusinessEvent, frozen=True, gc=False, tag="transfer"):
    """A deposit that made or missed transfer by the record date (MADMON, MISMON)."""

    outcome: Annotated[Literal["made", "missed"], doc("`made` for a MADMON record, `missed` for MISMON.")]
    environment: Annotated[Environment, doc("The record's production/test indicator.")]
    reference_number: Annotated[str, doc("DTC's reference for the deposit: 16 digits.")]
    cutoff_date: Annotated[date | None, doc("DTC's cutoff for deposits. MADMON only.")]
    record_date: Annotated[date | None, doc("The distribution's record date.")]
    issue_date: Annotated[date | None, doc("When the new certificate was issued.")]
    payable_date: Annotated[date | None, doc("The distribution's payable date.")]
    deposit_date: Annotated[date | None, doc("When the deposit went into transfer.")]
    out_transfer_date: Annotated[date | None, doc("When it came out of transfer.")]
    quantity: Annotated[int, doc("The number of shares.")]


class PaymentModeChange(BusinessEvent, frozen=True, gc=False, tag="payment_mode_change"):
    """A position that grew or shrank through a change in mode of payment (CMOPTS)."""

    transfer_agent_number: Annotated[str | None, doc("The transfer agent's 4-character number.")]
    transfer_agent_id: Annotated[str | None, doc("The transfer agent's 8-character id.")]
    whole_shares: Annotated[int, doc("The change in whole shares; negative for a decrease.")]
    fractional_quantity: Annotated[int | None, doc("The fractional part, as the integer sent: DTC gives no scale.")]


class RateAnnouncement(BusinessEvent, frozen=True, gc=False, tag="rate_announcement"):
    """Rates and factors as a bank or agent submitted them (CMR, BMA), not as DTC accepted them.

    For each CUSIP and date, the latest received that has not been withdrawn wins; in a tie, the later on the topic.
    """

    environment: Annotated[Environment, doc("The record's production/test indicator.")]
    user_reference: Annotated[str | None, doc("The sender's own reference for the record.")]
    addressee: Annotated[str | None, doc("On whose behalf the record was sent.")]
    payable_date: Annotated[date | None, doc("When the distribution is paid. Never null in CMR.")]
    current_factor: Annotated[Amount | None, doc("The factor after this payment, 12 decimals. Never null in CMR.")]
    previous_factor: Annotated[Amount | None, doc("The factor before this payment, with 12 decimals.")]
    principal_cash_rate: Annotated[Amount | None, doc("Principal paid, with 6 decimals; see `rate_basis`.")]
    interest_cash_rate: Annotated[Amount | None, doc("Interest paid, with 6 decimals; see `rate_basis`.")]
    rate_basis: Annotated[Literal["per_1000"] | None, doc("The cash rates' unit. Null in CMR, which states none.")]
    coupon_rate: Annotated[Amount | None, doc("The coupon in CMR; the pass-through rate in BMA.")]
    interest_shortfall: Annotated[Amount | None, doc("Interest that accrued but is not paid.")]
    bank_aba: Annotated[str | None, doc("CMR only: the sending bank's routing number.")]
    deferred_interest: Annotated[Amount | None, doc("CMR only: interest put off until a later payment.")]
    paying_agent_id: Annotated[str | None, doc("BMA only: the sending agent.")]
    distribution_type: Annotated[DistributionType | None, doc("BMA only: how principal is paid.")]
    redemption_date: Annotated[date | None, doc("BMA only: the maturity or redemption date.")]
    record_date: Annotated[date | None, doc("BMA only: the dividend's record date.")]
    publication_date: Annotated[date | None, doc("BMA only: when the redemption was published.")]
    accrual_start_date: Annotated[date | None, doc("BMA only: the start of the interest period.")]
    accrual_end_date: Annotated[date | None, doc("BMA only: the end of the interest period.")]
    accrual_days: Annotated[int | None, doc("BMA only: the interest period's length in days.")]
    day_count: Annotated[DayCount | None, doc("BMA only: the day-count convention.")]
    dividend_per_share: Annotated[Amount | None, doc("BMA only: income for each share, with 6 decimals.")]
    realized_loss_per_dollar: Annotated[Amount | None, doc("BMA only: a loss that lowers the factor.")]
    realized_gain_per_dollar: Annotated[Amount | None, doc("BMA only: a gain that raises the factor.")]
    negative_amortization_per_dollar: Annotated[Amount | None, doc("BMA only: unpaid interest added to principal.")]
    minimum_denomination: Annotated[int | None, doc("BMA only: the unit of a random lot call.")]
    total_principal: Annotated[Amount | None, doc("BMA only: all principal paid, in dollars, with 2 decimals.")]
    total_interest: Annotated[Amount | None, doc("BMA only: all interest paid, in dollars, with 2 decimals.")]
    misses_same_day_settlement: Annotated[
        bool | None,
        doc("BMA only: received after 14:30 in New York on its payable or redemption date. Null if that is unknown."),
    ]


class Reject(BaseEvent, frozen=True, gc=False, tag="reject"):
    """A record or a whole transmission that was refused, here or by DTC."""

    scope: Annotated[Literal["record", "transmission"], doc("What was refused.")]
    origin: Annotated[Origin, doc("Who refused it: this service, or DTC in a reply.")]
    record_number: Annotated[int | None, doc("The record's place among the details, from 1.")]
    cusip: Annotated[str | None, doc("The record's CUSIP, if that field has no error.")]
    user_reference: Annotated[str | None, doc("The sender's reference, if that field has no error.")]
    payable_date: Annotated[date | None, doc("The record's payable date, if that field has no error.")]
    record: Annotated[str | None, doc("The record's text as received, cut at 1,024 characters.")]
    errors: Annotated[tuple[Finding, ...], doc("All of a record's errors by position, or a transmission's first.")]
    icm_response: Annotated[
        str | None, doc("CMR and BMA records: the record as DTC would return it, with `?` and 40 bytes of codes.")
    ]
    # Keys that were added later have a default, so that a message from before them still decodes.
    file_name: Annotated[str | None, doc("The file's name, if the producer gave it.")] = None
    business_date: Annotated[date | None, doc("The creation date in the file's header, if it has one.")] = None


class Transmission(BaseEvent, frozen=True, gc=False, tag="transmission"):
    """The summary of a transmission, and its last event. `records = published + rejected + repeated`."""

    status: Annotated[Status, doc("`partial` if a record was rejected; `rejected` if the whole transmission was.")]
    delivery: Annotated[Delivery, doc("Whether it landed as usual, was replayed, or was forced.")]
    business_date: Annotated[date | None, doc("The date in the file's header, or else its hint's or its statement's.")]
    records: Annotated[int, doc("The number of detail records.")]
    published: Annotated[int, doc("Records that became business events in this delivery.")]
    rejected: Annotated[int, doc("Records that were refused.")]
    repeated: Annotated[int, doc("Records that were held back because they had come before.")]
    warned: Annotated[int, doc("Published records that carry a warning.")]
    totals: Annotated[dict[str, Total], doc("Sums by event key. Empty for CMR, and when rejected or duplicate.")]
    warnings: Annotated[tuple[Finding, ...], doc("What is odd about the transmission as a whole.")]
    encoding: Annotated[Encoding | None, doc("The encoding that was detected, if reading got that far.")]
    framing: Annotated[Framing | None, doc("How records were told apart, if reading got that far.")]
    envelope: Annotated[Envelope | None, doc("The header and trailer found, if reading got that far.")]
    size: Annotated[int | None, doc("The whole payload's bytes, unzipped. Null if it was not read to its end.")]
    sha256: Annotated[str | None, doc("The whole payload's SHA-256, unzipped. Null if it was not read to its end.")]
    file_name: Annotated[str | None, doc("The file's name, if the producer gave it.")]
    landing: Annotated[Landing | None, doc("Where the file landed. Null offline.")]
    duplicate_of: Annotated[Id | None, doc("For a duplicate, the `id` of the first summary.")]
    software_version: Annotated[str, doc("The version of dtc-ingest that decoded it.")]
    relates_to: Annotated[Id | None, doc("The `transmission_id` that it repairs, restates or answers.")] = None
    withdrawn: Annotated[int, doc("The number of withdrawals that this delivery published.")] = 0
    reply_status: Annotated[str | None, doc("In DTC's reply, its status or error code: three digits.")] = None
    operator: Annotated[str | None, doc("Who landed or replayed it, by their own word.")] = None
    reason: Annotated[str | None, doc("Why they did.")] = None
    relation: Annotated[
        Relation | None, doc("What the file is to those before it. Null if it was refused, held or a duplicate.")
    ] = None
    signon: Annotated[str | None, doc("The sign-on in its header, without leading zeros.")] = None
    loaded_at: Annotated[
        datetime | None, doc("Its header's spool date and load time, taken as New York's and given in UTC.")
    ] = None
    statement: Annotated[
        StatementState | None,
        doc("Its statement afterwards. Null for rates, and for a refused file unless a whole copy has come."),
    ] = None
    settles: Annotated[
        tuple[Id, ...],
        doc(
            "The `transmission_id` of each refused or held file whose place it takes. In a reply: each waiting reply"
            " that could now be applied, followed by its submission."
        ),
    ] = ()
    answered_by: Annotated[Id | None, doc("For rates, the `transmission_id` of a reply that landed first.")] = None


class Withdrawal(BaseEvent, frozen=True, gc=False, tag="withdrawal"):
    """An earlier business event no longer stands. Its `transmission_id` is that of the file that caused it.

    It is on another topic than that event, and so may be read first. It has the same Kafka key.
    """

    withdraws: Annotated[Id, doc("The `id` of the event. No event is withdrawn twice, and none is reinstated.")]
    withdrawn_type: Annotated[str, doc("That event's `type`.")]
    withdrawn_transmission_id: Annotated[Id, doc("That event's `transmission_id`.")]
    cusip: Annotated[str | None, doc("That event's CUSIP, if it has one.")]
    business_date: Annotated[date | None, doc("That event's business date.")]
    reason: Annotated[WithdrawalReason, doc("`restated` if a later file lacks the record; else DTC refused it.")]
    errors: Annotated[tuple[Finding, ...], doc("DTC's codes, if it refused the record.")]


Event = (
    CmoAdjustment | Transfer | PaymentModeChange | RateAnnouncement | LayoutEvent | Reject | Transmission | Withdrawal
)
"""Any published event.

`msgspec.json.Decoder(Event)` decodes the built-in events. For those of a layout file, pass that file to `read_event`.
"""


def type_of(event: type[BaseEvent]) -> str:
    """Return the value of an event's `type` key."""
    return str(event.__struct_config__.tag)
