"""The two sources of OAuth tokens: an identity provider, and a file."""

from dataclasses import dataclass

from dtc_ingest.kafka.logins.bearer import Token
from dtc_ingest.kafka.secret import Secret
from dtc_ingest.kafka.tls import Tls

_ADVICE = "Check that the brokers expect this issuer and audience, any --oauth-extension, and the clocks."


@dataclass(frozen=True)
class ClientCredentials:
    """Gets tokens from an identity provider, with a client's id and secret."""

    url: str
    client_id: str
    secret: Secret
    scope: str | None
    tls: Tls
    advice = _ADVICE

    @property
    def identity(self) -> str:
        return f"the client {self.client_id!r}"

    def fetch(self) -> Token:
        from dtc_ingest.kafka.logins.token_request import request_token  # Only this login needs to load Authlib.

        return request_token(self.url, self.client_id, self.secret.read(), self.scope, self.tls)


@dataclass(frozen=True)
class TokenFile:
    """Reads tokens from a file that another program renews, as the kubelet does a projected service account token."""

    file: Secret
    advice = f"Check that the file is renewed before its token expires. {_ADVICE}"

    @property
    def identity(self) -> str:
        return f"the token in {self.file.source}"

    def fetch(self) -> Token:
        return Token(self.file.read().strip(), seconds=0)  # With no lifetime, the file is read again for each login.
