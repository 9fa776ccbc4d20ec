"""TLS settings: the authorities to trust, the client's certificate, and why a server's certificate was refused."""

import ssl
from dataclasses import dataclass, field
from pathlib import Path

from dtc_ingest.errors import RetriableError
from dtc_ingest.kafka.secret import Secret, read_setting

# These are OpenSSL's X509_V_ERR_* codes.
_WRONG_NAME = (62, 64)  # The host name, or the IP address, does not match.
_OUT_OF_DATE = (9, 10)
_STRICT_ONLY = range(78, 95)  # For example, 85 is a missing authority key identifier, and 92 a CA with no key usage.


@dataclass(frozen=True)
class Tls:
    ca_file: Path | None = None
    """The certificate authorities to trust. None trusts the system's."""
    cert_file: Path | None = None
    key_file: Path | None = None
    key_password: Secret | None = None
    strict: bool | None = None
    """Whether certificates must follow RFC 5280 to the letter. None leaves it to Python: yes, from 3.13."""
    flag_prefix: str = "--ssl"
    """The prefix of the flags that name these files, for use in messages."""
    _contexts: dict[object, ssl.SSLContext] = field(default_factory=dict, init=False, repr=False, compare=False)

    def context(self) -> ssl.SSLContext:
        """Return an SSL context for the files' current contents. It is cached until one of the files changes."""
        files = {"ca": self.ca_file, "cert": self.cert_file, "key": self.key_file}
        contents = tuple(read_setting(f"{self.flag_prefix}-{kind}-file", path) for kind, path in files.items() if path)
        context = self._contexts.get(contents)
        if context is None:
            context = self._load()
            self._contexts.clear()
            self._contexts[contents] = context
        return context

    def explain(self, error: ssl.SSLCertVerificationError) -> str:
        """Return why a server's certificate was refused, and how to fix that."""
        if error.verify_code in _WRONG_NAME:
            return "its certificate is for another host name. Connect by a name that the certificate lists."
        if error.verify_code in _OUT_OF_DATE:
            return f"its certificate is not trusted ({error.verify_message}). Renew it, or set this machine's clock."
        if error.verify_code in _STRICT_ONLY:
            return (
                f"its certificate, or that of its CA, fails the strict checks of RFC 5280 ({error.verify_message}), "
                "which Python makes from 3.13 on. Have it issued anew, or set --no-ssl-strict, which still verifies "
                "the CA, the dates and the host name."
            )
        return (
            f"its certificate is not trusted ({error.verify_message}). "
            f"Give the CA that signed it as {self.flag_prefix}-ca-file, and check that it is still valid."
        )

    def _load(self) -> ssl.SSLContext:
        try:
            context = ssl.create_default_context(cafile=self.ca_file)
        except OSError:
            raise RetriableError(
                f"{self.flag_prefix}-ca-file {self.ca_file} holds no certificate in PEM form.", 2
            ) from None
        if self.strict:
            context.verify_flags |= ssl.VERIFY_X509_STRICT
        elif self.strict is not None:
            context.verify_flags &= ~ssl.VERIFY_X509_STRICT
        if self.cert_file is not None:
            # With no password at all, OpenSSL would stop and ask for one on the terminal.
            password = self.key_password.read() if self.key_password else ""
            try:
                context.load_cert_chain(self.cert_file, self.key_file, password)
            except (OSError, ValueError):
                raise RetriableError(
                    f"cannot use the client certificate {self.cert_file} with the key in "
                    f"{self.key_file or 'the same file'}. Both must be PEM and belong together, and an encrypted key "
                    f"needs the right {self.flag_prefix}-key-password-file.",
                    2,
                ) from None
        return context
