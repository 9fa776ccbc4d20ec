"""The console of `demo --keep`."""

import asyncio
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date
from pathlib import Path

from dtc_ingest.devtools.demo import ServeProcess, service
from dtc_ingest.devtools.process_group import ProcessGroup
from dtc_ingest.dtc.registry import BUILT_IN
from dtc_ingest.kafka.connection import Connection


@dataclass(frozen=True)
class DemoConsole:
    process: ServeProcess
    database: Path

    def address(self, business_date: date) -> str:
        return f"{self.process.url}/day/{business_date}"


@contextmanager
def demo_console(connection: Connection) -> Iterator[DemoConsole]:
    """Run the console on a temporary database, and yield it once it has read the day.

    It expects all of DTC's daily files.
    """
    with ProcessGroup() as group:
        database = group.folder / "console.db"
        with service(connection, "console", "--database", str(database), "--expect", ",".join(BUILT_IN.due)) as running:
            asyncio.run(_wait_until_caught_up(running))
            yield DemoConsole(running, database)


async def _wait_until_caught_up(running: ServeProcess) -> None:
    while "caught_up_timestamp_seconds 0.0" in await running.get("/metrics"):
        await asyncio.sleep(0.1)
