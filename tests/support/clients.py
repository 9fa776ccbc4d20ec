"""Runs the commands as a user would, and looks at the topics with a second client library."""

import os
import subprocess
import sys
import time
import uuid
from contextlib import closing, contextmanager
from pathlib import Path

from confluent_kafka import Consumer, Producer, TopicPartition
from confluent_kafka.admin import AdminClient

DEADLINE = 120


def environment(connection=None, **variables):
    clean = {k: v for k, v in os.environ.items() if not k.startswith("DTC_INGEST_") or k == "DTC_INGEST_ENGINE"}
    if connection is not None:
        clean["DTC_INGEST_BOOTSTRAP_SERVERS"] = connection.bootstrap_servers
        clean["DTC_INGEST_TOPIC_PREFIX"] = connection.topic_prefix
    return clean | {name: str(value) for name, value in variables.items()}


def command(*arguments):
    return [sys.executable, "-m", "dtc_ingest", *map(str, arguments)]


def run(connection, *arguments, status=0, input=b"", **variables):
    """The finished process, with its output as text."""
    env = environment(connection, **variables)
    done = subprocess.run(command(*arguments), input=input, env=env, capture_output=True, timeout=DEADLINE * 2)
    done.stdout, done.stderr = done.stdout.decode(), done.stderr.decode()
    assert done.returncode == status, done.stdout + done.stderr
    assert "Traceback" not in done.stderr
    return done


@contextmanager
def background(connection, log: Path, *arguments, **variables):
    """A running command whose output goes to `log`."""
    with log.open("ab") as output:
        env = environment(connection, **variables)
        process = subprocess.Popen(command(*arguments), env=env, stdin=subprocess.DEVNULL, stdout=output, stderr=output)
    try:
        yield process
    finally:
        process.kill()
        process.wait()


def on_terminal(connection, *arguments):
    """The bytes that a command writes to a terminal."""
    ours, theirs = os.openpty()
    env = environment(connection, TERM="xterm")
    with subprocess.Popen(command(*arguments), env=env, stdout=theirs, stderr=theirs) as process:
        os.close(theirs)
        shown = b""
        with os.fdopen(ours, "rb", buffering=0) as terminal:
            try:
                while block := terminal.read(65536):
                    shown += block
            except OSError:  # how Linux says that the other side has closed
                pass
    assert process.returncode == 0, shown
    return shown


def until(condition):
    deadline = time.monotonic() + DEADLINE
    while not (result := condition()):
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.02)
    return result


def admin(connection):
    return AdminClient({"bootstrap.servers": connection.bootstrap_servers})


def produce(connection, topic, value, key=None, headers=None, partition=0):
    """The offset that the message got."""
    producer, results = Producer({"bootstrap.servers": connection.bootstrap_servers}), []
    producer.produce(topic, value, key, partition, headers=headers or [], on_delivery=lambda *r: results.append(r))
    producer.flush(DEADLINE)
    [(error, message)] = results
    assert error is None
    return message.offset()


def expire(connection, topic, before):
    """Drop the first messages of partition 0, as retention does."""
    client = admin(connection)
    for future in client.delete_records([TopicPartition(topic, 0, before)]).values():
        future.result(DEADLINE)


def stored(connection, topic):
    """The messages of a topic that is written without transactions, partition after partition."""
    settings = {"bootstrap.servers": connection.bootstrap_servers, "group.id": uuid.uuid4().hex}
    messages = []
    with closing(Consumer(settings | {"enable.auto.commit": False, "fetch.wait.max.ms": 10})) as consumer:
        for number in sorted(consumer.list_topics(topic, DEADLINE).topics[topic].partitions):
            first, end = consumer.get_watermark_offsets(TopicPartition(topic, number), DEADLINE)
            if end > first:
                consumer.assign([TopicPartition(topic, number, first)])
                messages += consumer.consume(end - first, DEADLINE)
    return messages


def headers_of(message):
    return {name: value.decode() for name, value in message.headers() or []}
