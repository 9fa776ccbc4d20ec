"""Secrets and certificate files. Each is read when it is used, so that a rotated one needs no restart."""

from dataclasses import dataclass, field
from pathlib import Path

from dtc_ingest.errors import RetriableError

_MAX_FILE_NAME_LENGTH = 255


@dataclass(frozen=True)
class Secret:
    flag: str
    """The flag that gave the secret, for use in messages."""
    source: str | Path = field(repr=False)
    """The secret itself, or the file that holds it."""

    def read(self) -> str:
        if isinstance(self.source, str):
            return self.source
        try:
            return read_setting(self.flag, self.source).decode("utf-8-sig").rstrip("\r\n")
        except UnicodeDecodeError:
            raise RetriableError(f"{self.flag} {self.source} is not UTF-8 text.", 2) from None


def read_setting(flag: str, path: Path) -> bytes:
    """Return the contents of the file that a flag names, or raise RetriableError."""
    try:
        return path.read_bytes()
    except OSError as error:
        looks_like_a_secret = "\n" in str(path) or len(str(path)) > _MAX_FILE_NAME_LENGTH
        if looks_like_a_secret:  # A key or a token was given in place of a path, so the message must not quote it.
            raise RetriableError(
                f"cannot read {flag}: it takes the name of a file, not what the file holds.", 2
            ) from None
        raise RetriableError(f"cannot read {flag} {path}: {error.strerror}.", 2) from None
