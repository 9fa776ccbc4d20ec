"""Unpacks gzip, and refuses a payload that is larger than `--max-bytes`."""

import gzip
import io
import zlib

from dtc_ingest.dtc.catalog import Refused

GZIP_MAGIC = b"\x1f\x8b"
_BLOCK = 2**20
_CUT_SHORT = "one that is cut short. Send it again."
_DAMAGED = "a damaged one. Send it again, in binary mode."


def unzip(payload: bytes, max_bytes: int) -> bytes:
    """Return the payload, unpacked if it is a gzip. Raise `Refused` if it is damaged or too large."""
    if len(payload) <= max_bytes and payload.startswith(GZIP_MAGIC):
        plain = io.BytesIO()
        try:
            with gzip.GzipFile(fileobj=io.BytesIO(payload)) as file:
                # Reading stops one byte past the limit, so a huge file is never unpacked.
                while block := file.read(min(_BLOCK, max_bytes + 1 - plain.tell())):
                    plain.write(block)
        except (EOFError, gzip.BadGzipFile, zlib.error) as error:
            found = _CUT_SHORT if isinstance(error, EOFError) else _DAMAGED
            raise Refused("unrecognized", f"Expected a whole gzip, found {found}") from None
        payload = plain.getvalue()
    if len(payload) > max_bytes:
        message = f"Expected at most {max_bytes:,} bytes after unzipping, found more."
        raise Refused("too_large", f"{message} Split the file or raise --max-bytes.")
    return payload
