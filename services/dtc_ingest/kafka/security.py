"""A client's security settings: TLS, a SASL login, both or neither. No secret shows in a message or a repr."""

from dataclasses import dataclass
from typing import Any

from dtc_ingest.kafka.logins.base import Login
from dtc_ingest.kafka.protocol.sessions import Credentials, use_sessions
from dtc_ingest.kafka.tls import Tls


@dataclass(frozen=True)
class Security:
    tls: Tls | None = None
    login: Login | None = None

    @property
    def protocol(self) -> str:
        """Kafka's `security.protocol` for these settings."""
        transport = "SSL" if self.tls else "PLAINTEXT"
        return f"SASL_{transport}" if self.login else transport

    def client_options(self) -> dict[str, Any]:
        """Return the security options for any aiokafka client.

        The credentials travel as the token provider, because aiokafka hands that object to each connection unchanged.
        """
        use_sessions()
        return {
            "security_protocol": self.protocol,
            "sasl_oauth_token_provider": Credentials(self.tls, self.login),
            # aiokafka requires the following options, but `SaslSession` uses none of them.
            "ssl_context": self.tls and self.tls.context(),
            "sasl_plain_username": "",
            "sasl_plain_password": "",
        }
