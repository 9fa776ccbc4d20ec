"""A replica dies in the middle of a month-end file."""

import pytest

from tests.chaos.files import File
from tests.chaos.stage import PARTITIONS, staged

RECORDS = 1_000_000


@pytest.mark.slow
def test_a_million_adjustments_are_published_once_through_a_sigkill():
    file = File("CMOADJ", RECORDS, seed=1)
    with staged() as stage:
        topic, sending = stage.topic_of(file), stage.sender.send(file)
        share = RECORDS // PARTITIONS  # of the one partition that the observer looks at
        stage.wait_for(lambda: stage.observer.uncommitted(topic) > share // 2, "half of the file to be sent")
        stage.owner(sending.place[0]).kill()
        stage.replicas.remove(stage.owner(sending.place[0]))

        landed = stage.finish()

        aborted = stage.observer.aborted(topic, 0)
        assert share // 2 < aborted
        assert stage.problems(landed) == []
        assert sum(summary["published"] for summary in stage.summaries()) == RECORDS
    print(f"\nKilled after about {aborted / share:.0%} of {RECORDS:,} records; each was then published once.")
