"""From a page to the delivery, the record or the rate that it speaks of."""

import unicodedata
from decimal import Decimal

import pytest

from dtc_ingest.console.store.state import ConsoleSettings
from dtc_ingest.console.store.upgrade import upgrade
from dtc_ingest.dtc.registry import BUILT_IN
from dtc_ingest.events import RateAnnouncement, Reject
from dtc_ingest.landing.passwords import prepare
from dtc_ingest.policy import Policy
from tests.console.browser.reading import cells, downloaded, downloaded_rows
from tests.support.console import DAY, damaged, details, file_of
from tests.support.records import put

pytestmark = pytest.mark.console
RATES = details("CMR5", 6)
MISTYPED = "38376GZZ7"


def search(screen, text):
    screen.goto("/items")
    screen.get_by_role("searchbox").fill(text)
    with screen.expect_navigation():
        screen.get_by_role("button", name="Search").click()


def test_after_a_replay_the_published_sum_is_that_of_the_published_records(screen, offline):
    payload = file_of("CMOADJ", damaged(details("CMOADJ", 5), 0, 12, MISTYPED))
    first = offline.land(payload)
    for _ in range(2):
        offline.land(payload, replay=first.transmission_id, policy=Policy(warn_on=frozenset({"cusip_check_digit"})))
    offline.read()
    screen.goto(f"/file/{first.transmission_id}")
    rows = downloaded_rows(screen, "Published records")
    total = sum(Decimal(row["total_adjustment"]) for row in rows)
    assert len(rows) == 5
    assert ["Total adjustment", f"{total:,}", f"{total:,}"] in cells(screen, "#facts")


def test_a_rate_files_history_lists_its_duplicate(screen, offline):
    first = offline.land(file_of("CMR5", RATES), "09:00", file_name="rates.dat")
    offline.land(again := file_of("CMR5", RATES, encoding="ebcdic"), "09:05", file_name="again.dat")
    offline.read()
    screen.goto(f"/file/{first.id}")
    screen.locator("#history").get_by_role("link", name="again.dat").click()
    screen.get_by_role("heading", name="again.dat").wait_for()
    assert downloaded(screen, screen.get_by_role("link", name="Download the original")) == ("again.dat", again)


def test_rates_that_are_sent_again_stand_once_and_the_earlier_lead_to_the_later(screen, offline):
    offline.land(file_of("CMR5", damaged(damaged(RATES, 1, 53, "X"), 2, 36, MISTYPED)), "09:00")
    offline.land(file_of("CMR5", RATES), "09:30")
    offline.read()
    screen.goto(f"/day/{DAY}")
    assert cells(screen, "#standing")[0][:2] == ["Rate announcements", "6"]
    assert len(downloaded_rows(screen, "Rate announcement")) == 6
    assert offline.open_items() == {}

    rates = [event for event in offline.published if isinstance(event, RateAnnouncement)]
    earlier, later = (rate for rate in rates if rate.record_number == 1)
    screen.goto(f"/event/{earlier.id}")
    screen.get_by_role("link", name="See that rate").click()
    screen.wait_for_url(f"**/event/{later.id}")


def test_search_says_that_a_rate_was_refused(screen, offline):
    rate = put(RATES[0], 13, "REF001")
    offline.land(file_of("CMR5", [rate]), "09:00")
    offline.land(file_of("CMR5", [f"{rate}FAAJ9AAF"], reply=True, reply_status="010"), "09:10")
    offline.read()
    search(screen, "ref001")
    assert sorted(row[-1] for row in cells(screen, "main")) == ["Open", "Refused by DTC"]


@pytest.mark.parametrize("form", ["NFC", "NFD"])
def test_search_finds_a_name_in_any_case(screen, offline, form):
    summary = offline.land(file_of("CMR5", RATES), file_name=unicodedata.normalize(form, "März.dat"))
    offline.read()
    for text in "märz", "MÄRZ":
        search(screen, text)
        assert screen.url.endswith(f"/file/{summary.id}")


def test_a_mistyped_cusip_leads_to_its_reject_and_that_page_says_what_to_do(screen, offline):
    offline.land(file_of("CMR5", damaged(RATES, 2, 36, MISTYPED)))
    [reject] = [event for event in offline.read().published if isinstance(event, Reject)]
    search(screen, MISTYPED.lower())
    assert screen.url.endswith(f"/event/{reject.id}")
    assert screen.locator(".command").first.inner_text() == "dtc-ingest land FILE"


@pytest.mark.parametrize(
    ("name", "zipped", "saved_as"),
    [
        ("März rates.dat.gz", True, "März rates.dat.gz"),
        ("rates.dat", True, "rates.dat.gz"),
        ("C:\\in/rates.txt", False, "rates.txt"),
        ('a"\r\nb.dat', False, "a___b.dat"),
    ],
)
def test_an_original_keeps_its_name(screen, offline, name, zipped, saved_as):
    summary = offline.land(payload := file_of("CMR5", RATES, gzip=zipped), file_name=name)
    offline.read()
    screen.goto(f"/file/{summary.id}")
    assert downloaded(screen, screen.get_by_role("link", name="Download the original")) == (saved_as, payload)


def test_the_download_says_when_a_password_was_blanked(screen, offline):
    sent = b"PSW 1234HUNTER2".ljust(80) + b"\n" + file_of("CMR5", RATES)
    offline.land(prepare(sent, offline.policy).payload)
    screen.goto(f"/event/{offline.read().published[0].id}")
    assert "A password in it was blanked" in screen.locator(".original").inner_text()


def test_a_day_before_the_database_began_shows_no_missing_file(screen, offline):
    offline.land(file_of("CMR5", RATES))
    offline.read()
    screen.goto("/day/2025-11-24")
    assert "before the console\u2019s database began" in screen.locator("#files").inner_text()
    assert screen.locator(".state").count() == 0


def card(screen, function):
    screen.goto("/day/2025-11-25")
    return " ".join(screen.locator(".card", has=screen.get_by_role("heading", name=function)).inner_text().split())


def test_a_file_that_was_closed_by_hand_says_so_with_who_and_why(screen, offline):
    upgrade(offline.database, [], ConsoleSettings(BUILT_IN.due))
    bad = offline.land(file_of("CMOADJ", damaged(details("CMOADJ", 1), 0, 31, "X")))
    offline.read().call("close", bad.transmission_id, "--operator", "night-shift", "--reason", "Booked by hand")
    shown = card(screen, "CMOADJ")
    assert "Closed by hand" in shown and "By night-shift: “Booked by hand”" in shown and "Arrived" not in shown


def test_after_a_mend_the_card_shows_the_whole_statement(screen, offline):
    upgrade(offline.database, [], ConsoleSettings(BUILT_IN.due))
    records = details("CMOADJ", 5)
    offline.land(file_of("CMOADJ", damaged(records, 0, 31, "X")))
    offline.land(file_of("CMOADJ", records[:1], envelope="none"))
    total = sum(Decimal(event["total_adjustment"]) for event in offline.read().events() if "funds" in event)
    shown = card(screen, "CMOADJ")
    assert "Arrived" in shown and "Records 5" in shown and f"Total {total:,}" in shown


def test_a_file_that_dtc_refused_whole_is_headed_so(screen, offline):
    sent = offline.land(file_of("CMR5", RATES), "09:00")
    offline.land(file_of("CMR5", [], reply=True, reply_error="222"), "09:10")
    offline.read()
    screen.goto(f"/file/{sent.id}")
    assert screen.locator("main .heading .state").first.inner_text() == "Refused by DTC"


def test_a_submission_that_dtc_never_answers_is_overdue(screen, offline):
    upgrade(offline.database, [], ConsoleSettings(answered=("CMR5",)))
    offline.land(file_of("CMR5", RATES), "09:00")
    offline.read()
    assert "Reply overdue" in card(screen, "CMR5")
    assert "Reply overdue" in screen.locator("#files").inner_text()
