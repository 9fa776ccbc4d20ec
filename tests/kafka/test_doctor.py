import asyncio
import re
import time
from dataclasses import replace
from types import SimpleNamespace

import pytest

from dtc_ingest.devtools.cluster import free_ports
from dtc_ingest.encoder.samples import sample
from dtc_ingest.kafka.acls import acls_by_command
from dtc_ingest.kafka.doctor.checks import examine
from dtc_ingest.kafka.protocol import trial_transaction as transaction
from dtc_ingest.kafka.topics import ensure_topics
from tests.support.bank import PASSWORD
from tests.support.clients import run
from tests.support.embedded import embedded
from tests.support.logins import Client
from tests.support.producer import Operator, produce
from tests.support.reader import summaries

ALL_WELL = dict.fromkeys(("login", "ACLs", "topics", "transaction", "clock"), "ok")


def verdicts(connection, command="serve", timeout=60):
    found = []
    asyncio.run(examine(connection, [command], connection.topics.default_group, 14, timeout, found.append))
    return found


def errors(connection, **options):
    return [each for each in verdicts(connection, **options) if each.level == "error"]


def user_with(broker, command, lacking=lambda acl, operation: False):
    """A client with new topics, and that command's ACLs on them."""
    settings = {"security_protocol": "SASL_SSL", "ssl_ca_file": broker.files / "ca.pem"}
    client = Client(broker.cluster, "LOGIN", settings | {"sasl_username": command, "sasl_password": PASSWORD})
    asyncio.run(ensure_topics(client.plaintext, partitions=1))
    topics = client.address.topics
    granted = [
        (acl.resource, acl.name + "*" * acl.prefixed, operation)
        for acl in acls_by_command(topics, topics.default_group)[command]
        for operation in acl.operations
        if not lacking(acl, operation)
    ]
    broker.grant(command, granted)
    return client


def test_beside_a_running_service_it_finds_all_well_and_writes_and_fences_nothing(connection):
    operator, names = Operator(connection), list(connection.topics.by_role.values())
    with embedded(connection) as service:
        service.wait_for(lambda: not operator.has_open_transaction(connection.topics.ledger))  # its first commit
        ends = [operator.end(name) for name in names]
        lines = run(connection, "doctor").stdout.splitlines()
        assert {line.split()[1]: line.split()[0] for line in lines} == ALL_WELL
        assert [operator.end(name) for name in names] == ends
        produce(connection, sample("CMOPTS").payload)
        summaries(connection, 1)
        assert service.metric("transaction_failures_total") == 0


def test_with_no_broker_it_says_so_and_exits_1(bare_connection):
    nowhere = replace(bare_connection, bootstrap_servers=f"127.0.0.1:{next(free_ports())}")
    assert re.fullmatch(r"error +login .*connection refused.*\n", run(nowhere, "doctor", status=1).stdout)


def test_one_run_names_every_fault_with_its_mend_and_creates_no_topic(bare_connection):
    topics = bare_connection.topics
    Operator(bare_connection).create(topics.ledger, {"cleanup.policy": "compact"})
    shown = run(bare_connection, "doctor", "--transaction-timeout-seconds", 901, status=1).stdout
    missing = rf"error +topics +{topics.landing}: it does not exist.*\n( +test-.*\n)+ +To mend it: .*dtc-ingest topics"
    assert re.search(missing, shown)
    assert re.search(rf"error +topics +{topics.ledger}: .*cleanup.policy", shown)
    assert re.search(r"error +transaction +.* 901 s\n +To mend it: .*transaction.max.timeout.ms", shown)
    assert any(topics.landing in error.text for error in errors(bare_connection))


@pytest.mark.parametrize(("seconds", "level"), [(-32 * 86400, "error"), (100, "warning")])
def test_a_wrong_clock_is_measured_against_the_brokers(connection, monkeypatch, seconds, level):
    monkeypatch.setattr(transaction, "time", SimpleNamespace(time=lambda: time.time() + seconds))
    [clock] = [each for each in verdicts(connection) if each.check == "clock"]
    measured = int(re.search(r"[\d,]+", clock.text)[0].replace(",", ""))
    assert (clock.level, "behind" in clock.text) == (level, seconds < 0)
    assert abs(seconds) - 30 < measured <= abs(seconds)


@pytest.mark.parametrize("command", ["serve", "land"])
def test_the_printed_acls_satisfy_it(broker, command):
    found = verdicts(user_with(broker, command).connection(), command)
    assert {each.check for each in found if each.level == "ok"} >= {"login", "ACLs"}
    assert not [each for each in found if each.level == "error"]


def test_a_missing_acl_on_a_topic_and_on_the_group_are_both_named(broker):
    def lacking(acl, operation):
        return acl.resource == "Group" or (acl.name.endswith(".ledger") and operation == "Write")

    client = user_with(broker, "serve", lacking)
    topics = client.address.topics
    on_topic, on_group = errors(client.connection())
    assert on_topic.text == f"serve needs Write on {topics.ledger}"
    assert on_topic.remedy.endswith(f"--operation Write --topic {topics.ledger}")
    assert on_group.remedy.endswith(f"--operation Read --group {topics.default_group}")


def test_a_missing_acl_on_the_transactional_id_is_named_and_no_secret_is_shown(broker):
    client = user_with(broker, "serve", lambda acl, _: acl.resource == "TransactionalId")
    shown = client.run("doctor", status=1).stdout
    assert f"serve needs Write on the TransactionalId {client.address.topics.transactional_id('*')}" in shown
    assert PASSWORD not in client.output
