"""Turns one landing message into events, given a receipt, a policy and the books. `message.process` is the entry.

From here down there is no I/O, clock, Kafka or Prometheus.

The decoder makes two passes. The first frames the payload and checks each envelope, so that nothing of a broken file
goes out. The second reads the details a few thousand at a time, so that memory grows with the payload and not with the
events.
"""
