"""`make bench`: speed and memory against their targets. docs/performance.md explains each measure."""
