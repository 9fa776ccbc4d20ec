"""The GSSAPI login (RFC 4752) with Kerberos, from a keytab or from the ticket cache that `kinit` has filled."""

import threading
import time
import uuid
from pathlib import Path
from typing import Any

from dtc_ingest.kafka.logins.base import Exchange, LoginFailed, import_extra
from dtc_ingest.kafka.secret import read_setting

_NO_SECURITY_LAYER = b"\1\0\0\0"
_PAUSE_SECONDS = 2
"""The pause after a failure. aiokafka reconnects ten times a second, which could lock the principal out."""


class KerberosLogin:
    mechanism = "GSSAPI"

    def __init__(self, principal: str | None, keytab: Path | None, service_name: str) -> None:
        self._gssapi = import_extra("gssapi", "kerberos", self.mechanism)
        self._principal = principal
        self._keytab = keytab
        self._service_name = service_name
        self._lock = threading.Lock()
        # Tickets from a keytab stay in memory, so that neither a file nor the user's own cache is written.
        self._cache = f"MEMORY:dtc-ingest-{uuid.uuid4().hex}"
        self._failure = ""
        self._retry_at = 0.0

    @property
    def identity(self) -> str:
        return repr(self._principal) if self._principal else "the default principal"

    def exchange(self, host: str) -> Exchange:
        gssapi = self._gssapi
        service = f"{self._service_name}/{host}"
        try:
            with self._lock:  # Without the lock, every connection would ask the KDC for the same tickets.
                name = gssapi.Name(f"{self._service_name}@{host}", gssapi.NameType.hostbased_service)
                context = gssapi.SecurityContext(name=name, creds=self._credentials(), mech=gssapi.MechType.kerberos)
                first = context.step()
            answer = yield first
            while not context.complete:
                answer = yield context.step(answer) or b""
            # This answer lists the security layers on offer. Kafka uses none, and relies on TLS.
            context.unwrap(answer)
            yield context.wrap(_NO_SECURITY_LAYER, False).message
        except (gssapi.exceptions.GSSError, gssapi.exceptions.GeneralError) as error:
            raise LoginFailed(
                f"cannot get a Kerberos ticket for {service}: {_cause(error)}. Check --kerberos-service-name, and "
                "that the broker is called by the host name in its principal."
            ) from None

    def refused(self) -> str:
        return "Check the brokers' keytab and sasl.kerberos.principal.to.local.rules, and the clocks."

    def _credentials(self) -> Any:
        """Return the client's credentials.

        Kerberos caches the ticket, and renews it from the keytab once half of its lifetime has passed.
        """
        if time.monotonic() < self._retry_at:
            raise LoginFailed(self._failure)
        gssapi = self._gssapi
        store = None
        if self._keytab:
            read_setting("--kerberos-keytab-file", self._keytab)  # Kerberos would not say that the file is missing.
            store = {"client_keytab": f"FILE:{self._keytab}", "ccache": self._cache}
        try:
            name = self._principal and gssapi.Name(self._principal, gssapi.NameType.kerberos_principal)
            credentials = gssapi.Credentials(name=name, usage="initiate", mechs=[gssapi.MechType.kerberos], store=store)
            credentials.inquire()  # This raises if the ticket has expired.
        except gssapi.exceptions.GSSError as error:
            if self._keytab:
                advice = "Check --kerberos-principal, the keytab, krb5.conf (KRB5_CONFIG) and the clock."
            else:
                advice = "Run kinit, or give a keytab. Check krb5.conf (KRB5_CONFIG) and the clock."
            self._failure = f"cannot get a Kerberos ticket as {self.identity}: {_cause(error)}. {advice}"
            self._retry_at = time.monotonic() + _PAUSE_SECONDS
            raise LoginFailed(self._failure) from None
        return credentials


def _cause(error: Any) -> str:
    """Return Kerberos's specific message for an error, without GSSAPI's general one."""
    if getattr(error, "min_code", None):
        return " ".join(error.get_all_statuses(error.min_code, False))
    return str(error)
