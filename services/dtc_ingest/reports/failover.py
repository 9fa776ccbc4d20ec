"""What `failover` prints."""

from dtc_ingest.failover.plan import Plan
from dtc_ingest.failover.report import report_lines
from dtc_ingest.failover.table_gaps import TableGaps
from dtc_ingest.reports.terminal import printable


def show_plan(plan: Plan, gaps: TableGaps | None) -> None:
    """Print what --apply would do to each partition, and what it would add to the table topics."""
    for line in report_lines(plan):
        print(printable(line))
    if not gaps:
        return
    print("\nTable topics")
    print(f"  Rows to add: {len(gaps.rows):,}")
    print(f"  Tombstones to add: {len(gaps.tombstones):,}")
    if gaps.unreadable:
        print(f"  Messages that are no event of today's layouts, and so get no row: {gaps.unreadable:,}")


def show_not_applied(plan: Plan) -> None:
    next_step = "Land those files, and run this again" if plan.missing else "Run this again"
    print(f"\nNothing was changed. {next_step} with --apply.")


def show_applied() -> None:
    print("\nThe position is set. Run dtc-ingest topics, and start serve.")
