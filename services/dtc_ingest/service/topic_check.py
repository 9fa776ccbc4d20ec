"""Checks the topic settings that the guarantees need, at the start and from then on, since anyone may change them.

A problem is logged and alerts, but stops nothing: a late file would not make the topics any safer.
"""

import asyncio
import math
from collections import Counter
from collections.abc import Iterator
from datetime import timedelta

import structlog

from dtc_ingest.kafka.topic_plan import TopicProblem
from dtc_ingest.kafka.topics import check_topics
from dtc_ingest.monitoring import logs
from dtc_ingest.monitoring.metrics import LABEL_VALUES, GaugeValue
from dtc_ingest.service.settings import Settings

log = structlog.get_logger()

_EVERY_SECONDS = 300
_RETRY_SECONDS = 30


class TopicCheck:
    def __init__(self, settings: Settings) -> None:
        self.stopping = False
        """Setting this ends `run` even if aiokafka swallows its cancellation."""
        self._settings = settings
        self._problems: list[TopicProblem] = []

    def gauges(self) -> Iterator[GaugeValue]:
        counts = Counter(map(_kind, self._problems))
        return (("topic_problems", kind, counts[kind]) for kind in LABEL_VALUES["kind"])

    async def run(self) -> None:
        days = math.ceil(self._settings.policy.duplicate_window / timedelta(days=1))
        while not self.stopping:
            try:
                self._report(await check_topics(self._settings.connection, days))
                is_unsafe = any(_kind(problem) == "harmful" for problem in self._problems)
                pause = _RETRY_SECONDS if is_unsafe else _EVERY_SECONDS
            except Exception as error:
                log.warning("cannot check the topics", cause=logs.cause(error))
                pause = _RETRY_SECONDS
            await asyncio.sleep(0 if self.stopping else pause)

    def _report(self, problems: list[TopicProblem]) -> None:
        """Log and keep the problems. A harmful one is logged at every check, and any other only when it is new."""
        for problem in problems:
            details = {"topic": problem.topic, "cause": problem.fault, "remedy": problem.remedy}
            kind = _kind(problem)
            if kind == "harmful":
                log.error("a topic is unsafe", **details)
            elif problem not in self._problems:
                log.warning(f"a topic's setting is {kind}", **details)
        self._problems = problems


def _kind(problem: TopicProblem) -> str:
    """Return a problem's `kind` label in the topic_problems metric."""
    if problem.unverified:
        return "unverified"
    return "harmful" if problem.harmful else "unwise"
