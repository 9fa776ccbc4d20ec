"""The PLAIN and SCRAM logins, which take a user name and a password. SCRAM's messages come from aiokafka."""

from dataclasses import dataclass

from aiokafka.conn import ScramAuthenticator

from dtc_ingest.kafka.logins.base import Exchange, LoginFailed
from dtc_ingest.kafka.secret import Secret


@dataclass(frozen=True)
class PasswordLogin:
    mechanism: str
    username: str
    password: Secret

    @property
    def identity(self) -> str:
        return repr(self.username)

    def exchange(self, host: str) -> Exchange:
        password = self.password.read()
        if self.mechanism == "PLAIN":
            yield f"{self.username}\0{self.username}\0{password}".encode()
            return
        scram = ScramAuthenticator(
            loop=None, sasl_mechanism=self.mechanism, sasl_plain_username=self.username, sasl_plain_password=password
        )
        try:
            challenge = yield scram.first_message().encode()
            scram.process_server_first_message(challenge.decode())
            signature = yield scram.final_message().encode()
            scram.process_server_final_message(signature.decode())
        except (KeyError, ValueError):
            raise LoginFailed("the server could not prove that it knows the password. Check its address.") from None

    def refused(self) -> str:
        return "Check --sasl-username, the password and --sasl-mechanism."
