"""Resumes publishing on a mirrored cluster, where offsets differ and each partition stopped at its own point.

The "first site" is the cluster that was mirrored. The work has three steps, and only the first and the last use Kafka.

- `reader` reads the mirror into the types of `mirror`, `history` (the ledger) and `events`.
- Pure functions decide what to do. `checks` refuses a mirror that cannot be trusted. `cut` finds the last ledger
  transaction that has fully arrived. `deliveries` and `traces` work out where and when each later file first landed,
  because its ids depend on that. `plan` puts their results together, and `report` describes the plan.
- `apply` cuts the ledger back, and lands a copy of each later file with its first landing and time. `table_gaps` then
  adds the rows and tombstones that the table topics lack.

Start with `read_plan` in `reader`, which runs the first two steps in order.
"""
