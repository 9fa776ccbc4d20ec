"""The `serve` command, which publishes each landing message exactly once.

A replica (`replica.py`) runs a worker (`worker.py`) for each landing partition that its group assigns to it. A worker
restores the ledger and runs a loop (`loop.py`), which publishes messages in transactions (`transaction.py`).
"""
