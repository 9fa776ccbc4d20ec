"""What DTC's reply answers, and what it takes back."""

from datetime import timedelta

import pytest

from dtc_ingest import Policy
from tests.support.books import Partition, counts, rules
from tests.support.days import Record, books, control, file_of, records_of, reply_to
from tests.support.records import put

RATES = records_of("CMR5", 8)
FIRST, OTHER = RATES[:4], RATES[4:]
ACCEPTS_ALL = [control("CTL", "CMR5", "000"), b"*PCMRSUM0101 4 RECORDS ACCEPTED\n"]


@pytest.fixture
def partition():
    return Partition(restarts=True)


def codes(event):
    return [error["field_code"] + error["message_code"] for error in event["errors"]]


@pytest.mark.parametrize("function", ["CMR5", "BMA5"])
@pytest.mark.parametrize("wrapped", [False, True])
def test_a_returned_record_is_withdrawn_with_dtcs_codes(partition, function, wrapped):
    rates = records_of(function, 4)
    sent = partition.land(file_of(function, rates))
    returned = reply_to(rates[1:2], "AZZZ9AA6GAAF9ABE")
    reply = partition.land(control("CTL", function, "010", 1) + returned if wrapped else returned)
    [withdrawal] = partition.latest("withdrawal")
    assert (withdrawal["reason"], codes(withdrawal)) == ("refused_by_dtc", ["AZZZ9AA6", "GAAF9ABE"])
    assert (reply.relates_to, reply.reply_status) == (sent.transmission_id, "010" if wrapped else None)
    assert partition.books == books([rates[0], *rates[2:]])


@pytest.mark.parametrize(
    ("pair", "words"),
    [("JAAA9AAL", "cut-off"), ("AZZZ9AA6", "duplicate"), ("AAAI9ABC", "indicator"), ("GAAF9ABE", "not entered")],
)
def test_the_codes_of_dtcs_other_guides_are_explained(partition, pair, words):
    partition.land(reply_to(FIRST[:1], pair))
    assert words in partition.latest("reject")[0]["errors"][0]["message"]


def test_a_returned_record_that_two_submissions_hold_withdraws_nothing_until_a_person_chooses(partition):
    sent = [partition.land(file_of("CMR5", rates)).transmission_id for rates in (FIRST, RATES)]
    reply = partition.land(reply_to(FIRST[:1]))
    [question] = partition.questions
    assert (reply.withdrawn, list(question["remedy"]["one_of"])) == (0, sent)

    again = partition.apply(question["remedy"], reply_to(FIRST[:1]), choice=sent[1])
    assert partition.latest("withdrawal")[0]["withdrawn_transmission_id"] == again.relates_to == sent[1]
    assert (partition.latest("reject"), partition.questions) == ([], [])
    assert partition.land(reply_to(FIRST[:1])).status == "duplicate"
    assert partition.replay(reply).withdrawn == 0


def test_another_reply_leaves_a_waiting_one_with_a_single_candidate(partition):
    for rates in (FIRST, RATES):
        partition.land(file_of("CMR5", rates))
    partition.land(control("ERR", "CMR5", "222"))
    partition.land(reply_to(OTHER[:1]))
    assert (partition.books, partition.questions) == (books(FIRST + OTHER[1:]), [])


def test_a_refusal_and_the_resubmission_may_share_a_transaction():
    partition = Partition()
    for payload in (file_of("CMR5", FIRST), control("CTL", "CMR5", "666"), file_of("CMR5", FIRST)):
        partition.land(payload, commits=False)
    assert partition.books == books(FIRST)


def test_the_refusal_of_a_file_that_was_rejected_here_too_spares_an_older_one(partition):
    partition.land(file_of("CMR5", FIRST))
    rejected = partition.land(file_of("CMR5", OTHER).split(b"\n", 1)[1], after=timedelta(days=6))
    reply = partition.land(control("CTL", "CMR5", "700").replace(b"112526", b"120126"))
    assert (rejected.status, reply.relates_to, partition.books) == ("rejected", rejected.transmission_id, books(FIRST))


def test_the_refusal_of_a_duplicate_withdraws_nothing_that_dtc_accepted(partition):
    for payload in (file_of("CMR5", FIRST), ACCEPTS_ALL[0], file_of("CMR5", FIRST)):
        partition.land(payload)
    reply = partition.land(control("CTL", "CMR5", "555", number=2))
    assert (reply.withdrawn, partition.books, partition.questions) == (0, books(FIRST), [])


def test_two_identical_returned_records_withdraw_two(partition):
    partition.land(file_of("CMR5", FIRST[:1] * 3))
    assert partition.land(reply_to(FIRST[:1] * 2)).withdrawn == 2


@pytest.mark.parametrize("after", [timedelta(minutes=1), timedelta(0)], ids=["apart", "in one instant"])
@pytest.mark.parametrize("returned", ["with codes", "as sent", "not at all", "error"])
def test_a_file_that_was_refused_whole_may_be_sent_again_and_refused_again(partition, returned, after):
    submission = file_of("CMR5", FIRST)
    for number in (1, 2):
        refusal = {
            "with codes": control("CTL", "CMR5", "555", 4, number) + reply_to(FIRST, "JAAA9AAL"),
            "as sent": control("CTL", "CMR5", "555", 5, number) + submission,
            "not at all": control("CTL", "CMR5", "555", number=number),
            "error": control("ERR", "CMR5", "222", number=number),
        }[returned]
        sent = partition.land(submission, after=after)
        assert (counts(sent), partition.books) == (("accepted", 4, 0, 0), books(FIRST))
        reply = partition.land(refusal, after=after)
        assert (reply.relates_to, reply.withdrawn, partition.books) == (sent.transmission_id, 4, books([]))
        assert all(each["errors"] for each in partition.latest("withdrawal"))
        assert {each["origin"] for each in partition.latest("reject")} == {"dtc"}
        assert partition.land(refusal, after=after).status == "duplicate"


def test_a_file_whose_trailer_was_returned_may_be_sent_again(partition):
    submission = file_of("CMR5", FIRST)
    trailer = Record(submission.decode().splitlines()[-1].ljust(134), ())
    for _ in range(2):
        sent, reply = partition.land(submission), partition.land(reply_to([trailer], "AAAC9AAA"))
        assert (sent.status, reply.status, reply.relates_to) == ("accepted", "partial", sent.transmission_id)


def test_a_whole_refusal_takes_the_file_that_it_returns_and_not_a_later_one_that_holds_it(partition):
    sent, _ = (partition.land(file_of("CMR5", rates)) for rates in (FIRST, RATES))
    reply = partition.land(control("CTL", "CMR5", "700", 5) + file_of("CMR5", FIRST))
    assert (reply.relates_to, partition.books) == (sent.transmission_id, books(RATES))


def test_a_whole_refusal_that_returns_only_some_records_spares_a_file_that_dtc_has_accepted(partition):
    for payload in (file_of("CMR5", FIRST), ACCEPTS_ALL[0]):
        partition.land(payload)
    sent = partition.land(file_of("CMR5", RATES))
    reply = partition.land(control("CTL", "CMR5", "700", 1) + reply_to(FIRST[:1]))
    assert (reply.relates_to, partition.books) == (sent.transmission_id, books(FIRST))


@pytest.mark.parametrize("payload", ACCEPTS_ALL, ids=["CTL", "summary"])
def test_a_reply_that_refuses_nothing_answers_the_only_unanswered_submission(partition, payload):
    for number, rates in enumerate((FIRST, OTHER), 1):
        sent = partition.land(file_of("CMR5", rates))
        partition.land(file_of("BMA5", records_of("BMA5", 2)))
        reply = partition.land(payload.replace(b"CMR5  001", b"CMR5  00%d" % number))
        assert (counts(reply), reply.relates_to, reply.withdrawn) == (("accepted", 0, 0, 0), sent.transmission_id, 0)
    assert partition.land(file_of("CMR5", OTHER)).status == "duplicate"


def test_a_refusal_that_could_be_of_two_files_withdraws_neither_and_says_so(partition):
    for rates in (FIRST, OTHER):
        partition.land(file_of("CMR5", rates))
    reply = partition.land(control("ERR", "CMR5", "222"))
    assert (reply.relates_to, reply.reply_status, rules(reply)) == (None, "222", ["not_restated"])
    assert partition.books == books(RATES)


def test_a_reply_of_the_test_system_leaves_production_alone(partition):
    production = Policy(environment="production")
    partition.land(file_of("CMR5", FIRST), production)
    assert partition.land(control("CTL", "CMR5", "555").replace(b" P555", b" T555"), production).withdrawn == 0


def test_a_record_that_we_rejected_too_ties_the_reply_and_no_replay_makes_it_stand(partition):
    bad = Record(put(FIRST[0].text, 44, str((int(FIRST[0].text[43]) + 1) % 10)), ())
    sent = partition.land(file_of("CMR5", [bad, *OTHER]))
    reply = partition.land(reply_to([bad], "GAAF9AAP"))
    assert (reply.relates_to, reply.withdrawn) == (sent.transmission_id, 0)
    replay = partition.replay(sent, Policy(warn_on=frozenset({"cusip_check_digit"})))
    assert (replay.published, replay.withdrawn, partition.books) == (1, 1, books(OTHER))


def test_a_reply_that_overtook_its_submission_is_applied_when_that_lands(partition):
    earlier = partition.now
    reply = partition.land(reply_to(FIRST[:1]))
    partition.land(file_of("CMR5", FIRST[:2]))  # This was sent after the reply, so it is not what DTC refused.
    sent = partition.land(file_of("CMR5", FIRST), received_at=earlier)
    assert (sent.withdrawn, sent.answered_by) == (1, reply.transmission_id)
    assert codes(partition.latest("withdrawal")[0]) == ["GAAF9ABE"]
    assert partition.books == books(FIRST[1:] + FIRST[:2])


def test_each_waiting_reply_is_followed_by_its_submission_even_if_two_answer_the_same(partition):
    first, both = (partition.land(file_of("CMR5", rates)).transmission_id for rates in (FIRST, RATES))
    wrapper = control("CTL", "CMR5", "010", 1)
    cut, whole = (partition.land(wrapper + reply_to(rates)).transmission_id for rates in (FIRST[:1], FIRST[:2]))
    last = partition.land(reply_to(OTHER[:1]))
    assert (last.relates_to, last.settles) == (both, (cut, first, whole, first))
