import asyncio
import math
import socket
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
import trustme
from aiokafka.errors import KafkaConnectionError
from aiokafka.protocol.metadata import MetadataRequest

from dtc_ingest.cli.security import security_options
from dtc_ingest.devtools.cluster import free_ports
from dtc_ingest.kafka.connection import Unreachable
from dtc_ingest.kafka.logins.base import LoginFailed
from dtc_ingest.kafka.protocol import fetch, sessions
from dtc_ingest.kafka.topics import ensure_topics
from tests.support.identity import CLIENT, SECRET, identity_provider
from tests.support.logins import Client

OAUTH = {"security_protocol": "SASL_PLAINTEXT", "sasl_mechanism": "OAUTHBEARER"}


def client_settings(provider, **changes):
    url = f"{provider.url}/token"
    return OAUTH | {"oauth_token_url": url, "oauth_client_id": CLIENT, "oauth_client_secret": SECRET} | changes


def token_of(provider, **changes):
    return security_options(**client_settings(provider, **changes)).login.token()


def assert_no_secret(provider, output):
    assert not [secret for secret in (SECRET, *provider.issued) if secret[-16:] in output]


def replace_file(path, text):
    """As the kubelet does: a reader never sees half of it."""
    path.with_suffix(".new").write_text(text)
    path.with_suffix(".new").rename(path)


@pytest.mark.slow
def test_every_command_works_and_shows_no_secret(oauth_broker, provider):
    client = Client(oauth_broker, "OAUTH", client_settings(provider))
    client.use_every_command()
    client.run("doctor")
    assert_no_secret(provider, client.output)


def test_the_service_stays_ready_while_tokens_expire_and_its_secret_is_rotated(oauth_broker, provider, tmp_path):
    provider.seconds, secret = 10, tmp_path / "secret"
    secret.write_text(SECRET)
    settings = client_settings(provider, oauth_client_secret=None, oauth_client_secret_file=secret)
    client = Client(oauth_broker, "OAUTH", settings)
    asyncio.run(ensure_topics(client.plaintext, partitions=1))
    with client.serving() as service:
        provider.former_secret, provider.secret = SECRET, "the-second-secret"
        replace_file(secret, provider.secret)
        first_expired, enough = time.monotonic() + provider.seconds + 1, len(provider.issued) + 2
        client.publish_until(service, lambda: time.monotonic() > first_expired and len(provider.issued) >= enough)
    assert_no_secret(provider, service.output)
    assert provider.secret not in service.output


@pytest.mark.slow
def test_the_service_follows_a_token_file_across_an_expiry(oauth_broker, provider, tmp_path):
    client = Client(oauth_broker, "OAUTH", OAUTH | {"oauth_token_file": tmp_path / "token"})
    asyncio.run(ensure_topics(client.plaintext, partitions=1))
    replace_file(tmp_path / "token", provider.issue(20) + "\n")
    first_expired = time.monotonic() + 22
    with client.serving() as service:
        replace_file(tmp_path / "token", provider.issue() + "\n")
        client.publish_until(service, lambda: time.monotonic() > first_expired)
    assert_no_secret(provider, service.output)


@pytest.mark.slow
async def test_a_session_that_is_not_replaced_is_cut_by_the_broker(oauth_broker, provider, monkeypatch):
    """Shows that the tests of expiry can fail."""
    monkeypatch.setattr(sessions, "_RETIRE_AFTER", math.inf)
    provider.seconds = 3
    async with fetch.connect(Client(oauth_broker, "OAUTH", client_settings(provider)).connection()) as cluster:
        with pytest.raises(KafkaConnectionError, match="closed"):
            async with asyncio.timeout(60):
                while await cluster.client.send(1, MetadataRequest([])):
                    await asyncio.sleep(0.1)


async def test_a_token_that_the_broker_refuses_is_named_and_not_shown(oauth_broker, provider):
    provider.audience = "another-system"
    with pytest.raises(Unreachable, match=f"refused the OAUTHBEARER login of .*'{CLIENT}'.*audience") as caught:
        await ensure_topics(Client(oauth_broker, "OAUTH", client_settings(provider)).connection())
    assert_no_secret(provider, str(caught.value))


async def test_an_expired_token_file_is_named(oauth_broker, provider, tmp_path):
    (tmp_path / "token").write_text(provider.issue(-60))
    with pytest.raises(Unreachable, match="is renewed before its token expires"):
        await ensure_topics(
            Client(oauth_broker, "OAUTH", OAUTH | {"oauth_token_file": tmp_path / "token"}).connection()
        )


def test_a_wrong_secret_is_named_and_not_shown_though_the_provider_quotes_it(oauth_broker, provider):
    provider.secret = "another"
    [line] = Client(oauth_broker, "OAUTH", client_settings(provider)).run("tail", status=1).stderr.splitlines()
    assert f"it refused the client '{CLIENT}' (invalid_client)" in line
    assert_no_secret(provider, line)


def test_the_scope_is_asked_for(provider):
    assert token_of(provider, oauth_scope="api://kafka/.default") == provider.issued[0]
    assert provider.forms == [{"grant_type": "client_credentials", "scope": "api://kafka/.default"}]


@pytest.mark.parametrize("expiry", [{}, {"expires_in": "3599"}], ids=["none", "as text"])
def test_a_lifetime_may_be_missing_or_text(provider, expiry):
    provider.answer = 200, {"access_token": "abc"} | expiry
    assert token_of(provider) == "abc"


@pytest.mark.parametrize(
    ("answer", "words"),
    [
        ((503, {}), "it answered HTTP 503"),
        ((302, {}), "it answered HTTP 302"),
        ((400, "no"), r"refused the client 'ingest' \(HTTP 400\)"),
        ((200, "a sign-in page"), "holds no access_token"),
        ((200, {"access_token": "two\x01fields"}), "is no bearer token"),
    ],
)
def test_an_answer_that_is_no_token_is_explained(provider, answer, words):
    provider.answer = answer
    with pytest.raises(LoginFailed, match=words):
        token_of(provider)


def test_a_secret_for_plain_http_is_never_sent_to_a_proxy(provider, monkeypatch):
    with identity_provider() as proxy:
        monkeypatch.setenv("http_proxy", proxy.url)
        monkeypatch.setenv("no_proxy", "elsewhere.example")
        assert [token_of(provider)] == provider.issued
        assert proxy.forms == []


def test_a_provider_that_is_down_is_named(provider):
    with pytest.raises(LoginFailed, match=r"cannot get a token from .*: connection refused"):
        token_of(provider, oauth_token_url=f"http://127.0.0.1:{next(free_ports())}/token")


def test_the_provider_s_certificate_is_verified(tmp_path):
    authority = trustme.CA()
    authority.cert_pem.write_to_path(tmp_path / "ca.pem")
    with identity_provider(authority.issue_cert("127.0.0.1")) as provider:
        with pytest.raises(LoginFailed, match="Give the CA that signed it as --oauth-ca-file"):
            token_of(provider)
        assert token_of(provider, oauth_ca_file=tmp_path / "ca.pem") == provider.issued[0]


def test_the_authorities_that_requests_would_trust_are_not_added_to_the_ca_file(tmp_path, monkeypatch):
    authority = trustme.CA()
    authority.cert_pem.write_to_path(tmp_path / "bundle.pem")
    trustme.CA().cert_pem.write_to_path(tmp_path / "ca.pem")
    monkeypatch.setenv("REQUESTS_CA_BUNDLE", str(tmp_path / "bundle.pem"))
    monkeypatch.setattr("requests.adapters.DEFAULT_CA_BUNDLE_PATH", str(tmp_path / "bundle.pem"))
    with (
        identity_provider(authority.issue_cert("127.0.0.1")) as provider,
        pytest.raises(LoginFailed, match="its certificate is not trusted"),
    ):
        token_of(provider, oauth_ca_file=tmp_path / "ca.pem")


@pytest.mark.parametrize("scheme", ["http://", "https://", ""])
def test_https_goes_through_the_proxy_whose_password_is_not_shown(provider, monkeypatch, scheme):
    def refuse_a_tunnel(proxy):
        with proxy.accept()[0] as client:
            request = client.recv(4096)
            client.sendall(b"HTTP/1.1 403 Forbidden\r\n\r\n")
        return request

    with socket.create_server(("127.0.0.1", 0)) as proxy, ThreadPoolExecutor() as thread:
        proxy.settimeout(30)
        request = thread.submit(refuse_a_tunnel, proxy)
        monkeypatch.setenv("https_proxy", f"{scheme}user:hunter2@127.0.0.1:{proxy.getsockname()[1]}")
        monkeypatch.setenv("no_proxy", "elsewhere.example")
        with pytest.raises(LoginFailed, match="tunnel connection failed: 403") as caught:
            token_of(provider, oauth_token_url=f"https://127.0.0.1:{provider.server_port}/token")
    assert request.result().startswith(f"CONNECT 127.0.0.1:{provider.server_port} ".encode())
    assert "hunter2" not in str(caught.value)


def test_a_token_is_taken_whatever_other_fields_come_with_it(provider):
    provider.answer = 200, {"access_token": "abc", "error": None, "expires_at": {}, "expires_in": "59.5"}
    assert token_of(provider) == "abc"


def test_authlib_is_not_loaded_before_a_token_is_requested():
    program = "import sys, dtc_ingest.cli.security; assert 'authlib' not in sys.modules"
    subprocess.run([sys.executable, "-c", program], check=True)
