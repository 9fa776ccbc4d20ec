import asyncio
import re
from dataclasses import replace
from pathlib import Path

import pytest
from aiokafka import AIOKafkaProducer
from aiokafka.errors import KafkaConnectionError

from dtc_ingest.errors import UserError
from dtc_ingest.kafka.acls import acls_by_command
from dtc_ingest.kafka.connection import Connection, Unreachable
from dtc_ingest.kafka.topics import ensure_topics
from tests.support import logins
from tests.support.bank import ADMIN, KEY_PASSWORD, PASSWORD, USERS
from tests.support.clients import run
from tests.support.console import Record, console
from tests.support.embedded import embedded
from tests.support.logins import IN_PARTS
from tests.support.reader import summaries

MANUAL = Path(__file__).parents[2] / "docs/reference/acls.md"
WRONG = "wrong-horse-battery"

TLS = {"security_protocol": "SSL", "ssl_ca_file": "ca.pem"}
CERTIFICATE = {"ssl_cert_file": "client.pem", "ssl_key_file": "client.key", "ssl_key_password_file": "key-password"}
USER = {"sasl_username": ADMIN, "sasl_password": PASSWORD}
LOGIN = TLS | USER | {"security_protocol": "SASL_SSL"}
CLEAR = USER | {"security_protocol": "SASL_PLAINTEXT", "sasl_mechanism": "SCRAM-SHA-512"}
FROM_FILE = {"sasl_password": None, "sasl_password_file": "password"}
SETUPS = {
    "TLS": ("TLS", TLS),
    "mutual TLS": ("MUTUAL", TLS | CERTIFICATE),
    "PLAIN": ("LOGIN", LOGIN),
    "SCRAM-SHA-256": ("LOGIN", LOGIN | {"sasl_mechanism": "SCRAM-SHA-256"}),
    "SCRAM-SHA-512": ("LOGIN", LOGIN | FROM_FILE | {"sasl_mechanism": "SCRAM-SHA-512"}),
    "SCRAM without TLS": ("CLEAR", CLEAR),
}
"""The listener, and the settings that it accepts."""
QUICK = ("mutual TLS", "SCRAM-SHA-512")  # PLAIN has the test of the ACLs


class Client(logins.Client):
    def __init__(self, broker, listener, settings):
        files = {name: broker.files / value for name, value in settings.items() if value and name.endswith("_file")}
        super().__init__(broker.cluster, listener, settings | files)

    def use_every_command(self):
        super().use_every_command()
        assert PASSWORD not in self.output
        assert KEY_PASSWORD not in self.output


class LeastPrivilege(Client):
    """A user for each command, with the ACLs of the manual."""

    def __init__(self, broker, without=None):
        super().__init__(broker, *SETUPS["PLAIN"])
        for command in USERS:
            granted = [acl for acl in documented_acls() if acl[0] == command and acl != without]
            broker.grant(command, [self._own(*acl[1:]) for acl in granted])

    def variables(self, command):
        return super().variables(command) | {"DTC_INGEST_SASL_USERNAME": command}

    def _own(self, resource, name, operation):
        return resource, self.address.topic_prefix + name.removeprefix("dtc"), operation


def documented_acls():
    table = MANUAL.read_text()
    return [
        (command, resource, name, operation)
        for command, resource, names, operations in re.findall(r"(?m)^\| `(\w+)` \| (\w+) \| (.+) \| (.+) \|$", table)
        for name in (Connection().topics.events if names == "The seven event topics" else re.findall("`(.+?)`", names))
        for operation in operations.split(", ")
    ]


@pytest.mark.parametrize("setup", [s if s in QUICK else pytest.param(s, marks=pytest.mark.slow) for s in SETUPS])
def test_every_command_works_and_shows_no_secret(broker, setup):
    Client(broker, *SETUPS[setup]).use_every_command()


@pytest.mark.parametrize("setup", SETUPS)
async def test_each_setup_connects(broker, setup):
    assert len((await ensure_topics(Client(broker, *SETUPS[setup]).connection(), partitions=1)).created) == 10


def test_the_documented_acls_are_enough_and_keep_the_users_apart(broker, tmp_path):
    users = LeastPrivilege(broker)
    users.use_every_command()
    with console(users.address, tmp_path / "record.db", env=users.variables("console")) as running:
        running.wait_for(lambda: running.metric("console_events_total", type="transmission"))
    assert Record(str(tmp_path / "record.db")).sql("SELECT * FROM transmission WHERE _original IS NULL") == []
    as_reader = users.variables("tail")
    [line] = run(users.address, "land", "-", status=1, **as_reader).stderr.splitlines()
    assert "lacks an ACL to write to any topic" in line


# The event topics are treated alike, so three of them stand for all.
ALIKE = ("rate-announcements", "transfers", "payment-mode-changes")


@pytest.mark.slow
@pytest.mark.parametrize("acl", [a for a in documented_acls() if not any(t in a[2] for t in ALIKE)], ids=" ".join)
def test_each_documented_acl_is_needed_and_its_lack_is_named(broker, acl, tmp_path):
    users, command, arguments = LeastPrivilege(broker, without=acl), acl[0], []
    if command != "topics":
        asyncio.run(ensure_topics(users.plaintext, partitions=1))
        run(users.plaintext, "land", "-", input=IN_PARTS)
    if command in ("replay", "console") or acl[2:] == ("dtc.ledger", "Read"):  # an empty ledger is not read
        with embedded(users.plaintext):
            arguments = [summaries(users.plaintext, 1)[0]["transmission_id"]]
    if command == "serve":
        with users.serving(ready=False) as service:
            service.wait_for(lambda: re.search('"cause": ".*(ACL|AuthorizationFailed)', service.output))
        return
    if command == "console":
        with console(users.address, tmp_path / "record.db", env=users.variables(command)) as running:
            running.wait_for(lambda: re.search('"cause": ".*ACL', running.output))
        return
    if command == "land":
        arguments = ["-"]
    if command == "tail" and "withdrawals" in acl[2]:
        arguments = ["withdrawals"]  # unless it is named, tail leaves that topic out and says so
    assert "lacks an ACL" in users.run(command, *arguments, input=IN_PARTS, status=1).stderr


@pytest.mark.parametrize(
    ("listener", "settings", "words"),
    [
        ("LOGIN", LOGIN | {"sasl_password": WRONG}, f"refused the PLAIN login of '{ADMIN}'"),
        ("CLEAR", CLEAR | {"sasl_password": WRONG}, "refused the SCRAM-SHA-512 login"),
        ("CLEAR", CLEAR | {"sasl_username": "nobody"}, "refused the SCRAM-SHA-512 login of 'nobody'"),
        ("CLEAR", CLEAR | {"sasl_mechanism": "SCRAM-SHA-256"}, "does not offer SCRAM-SHA-256"),
        ("TLS", TLS | {"ssl_ca_file": "other-ca.pem"}, "its certificate is not trusted"),
        ("TLS", TLS | {"ssl_ca_file": None}, "its certificate is not trusted"),
        ("TLS", LOGIN, "takes no SASL login"),
        ("TLS", {}, "set --security-protocol"),
        ("LOGIN", TLS, "--security-protocol"),
        ("PLAINTEXT", TLS, "--security-protocol"),
        ("MUTUAL", TLS, "give --ssl-cert-file"),
        ("MUTUAL", TLS | {"ssl_cert_file": "stranger.pem"}, "trusts the CA of the client certificate"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
async def test_a_client_that_is_turned_away_hears_why_in_one_line(broker, listener, settings, words):
    with pytest.raises(Unreachable) as caught:
        await ensure_topics(Client(broker, listener, settings).connection())
    [line] = str(caught.value).splitlines()
    assert words in line
    assert "horse" not in line


async def test_aiokafka_alone_does_not_tell_a_wrong_password_from_an_unknown_ca(broker):
    """If this fails, aiokafka has learnt to name the cause, and the second connection of `diagnose` can go."""
    for settings in {"sasl_password": WRONG}, {"ssl_ca_file": "other-ca.pem"}:
        producer = AIOKafkaProducer(**Client(broker, "LOGIN", LOGIN | settings).connection().client_options())
        with pytest.raises(KafkaConnectionError, match=r"^KafkaConnectionError: Unable to bootstrap from \[.*\]$"):
            await producer.start()
        await producer.stop()


async def test_a_certificate_for_another_name_is_not_accepted(broker):
    connection = Client(broker, *SETUPS["TLS"]).connection()
    by_name = connection.bootstrap_servers.replace("127.0.0.1", "localhost")
    with pytest.raises(Unreachable, match="for another host name"):
        await ensure_topics(replace(connection, bootstrap_servers=by_name))


def test_a_wrong_password_for_the_key_is_a_wrong_call(broker):
    with pytest.raises(UserError, match="needs the right --ssl-key-password-file"):
        Client(broker, "MUTUAL", TLS | CERTIFICATE | {"ssl_key_password_file": "password"}).connection()


def test_a_wrong_password_is_named_and_not_shown_by_a_command_and_by_the_service(broker):
    client = Client(broker, "LOGIN", LOGIN | {"sasl_password": WRONG})
    [line] = client.run("tail", status=1).stderr.splitlines()
    assert "refused the PLAIN login" in line
    with client.serving(ready=False) as service:
        service.wait_for(lambda: any("refused the PLAIN login" in line.get("cause", "") for line in service.logs()))
        # The check of the topics may have logged that before the attempt to join has failed.
        service.wait_for(lambda: "refused the PLAIN login" in service.get("/readyz")[1])
        status, body = service.get("/readyz")
    assert (status, "refused the PLAIN login" in body) == (503, True)
    assert WRONG not in client.output + service.output + body


def test_the_printed_acls_are_the_documented_ones():
    printed = {
        (command, acl.resource, acl.name + "*" * acl.prefixed, operation)
        for command, acls in acls_by_command(Connection().topics, "dtc-ingest").items()
        for acl in acls
        for operation in acl.operations
        if command in USERS and command != "topics" and not acl.optional  # the manual gives `topics` a prefix
    }
    assert printed == {acl for acl in documented_acls() if acl[0] != "topics"}


@pytest.mark.slow
def test_the_printed_acls_are_enough_for_a_failover(broker):
    users = LeastPrivilege(broker)
    topics = users.address.topics
    acls = acls_by_command(topics, topics.default_group)["failover"]
    broker.grant("tail", [(a.resource, a.name + "*" * a.prefixed, each) for a in acls for each in a.operations])
    asyncio.run(ensure_topics(users.plaintext, partitions=1))
    run(users.plaintext, "land", "-", input=IN_PARTS)
    applied = run(users.address, "failover", "--apply", "--accept-ledger-loss", **users.variables("tail"))
    assert "The position is set" in applied.stdout
