"""Says what a file looks like when it is not a DTC file. No message repeats the file's text, which may be secret."""

import re

from dtc_ingest.framing.reading import Source

_SAMPLE = 2**12
_MOST_CONTROLS_IN_TEXT = 1 / 20
_ORIGINAL = "Send the fixed-width file itself."
_UNPACK = "Unpack it first: only gzip is read, and only one layer of it."
_SIGNATURES = {
    rb"PK.*(?:xl/|\[Content_Types]|opendocument)": ("a spreadsheet or other Office document", _ORIGINAL),
    rb".{99}\0.{157}ustar": ("a tar archive", _UNPACK),
    # The mark alone is not enough: UTF-16 that starts with a low-value starts with the same four bytes.
    rb"\xff\xfe\0\0[^\0]\0\0\0[^\0]\0\0\0|\0\0\xfe\xff": ("UTF-32 text", "Save it as UTF-8."),
    rb"%PDF": ("a PDF document", _ORIGINAL),
    rb"\xd0\xcf\x11\xe0": ("an Excel or other Office document", _ORIGINAL),
    rb"\{\\rtf": ("an RTF document", "Save it as plain text."),
    rb"PK\x03\x04": ("a ZIP archive", _UNPACK),
    rb"PK\x05\x06": ("an empty ZIP archive", _ORIGINAL),
    rb"\x1f\x8b": ("a gzip inside a gzip", _UNPACK),
    rb"BZh": ("a bzip2 archive", _UNPACK),
    rb"\xfd7zXZ": ("an xz archive", _UNPACK),
    rb"7z\xbc\xaf": ("a 7-Zip archive", _UNPACK),
    rb"\x28\xb5\x2f\xfd": ("a Zstandard archive", _UNPACK),
    rb"-----BEGIN PGP": ("a PGP message", "Decrypt it first."),
    rb"\x89PNG|\xff\xd8\xff": ("a picture", _ORIGINAL),
    rb"PAR1": ("a Parquet file", _ORIGINAL),
}
_ANY_SIGNATURE = re.compile(b"|".join(b"(%b)" % pattern for pattern in _SIGNATURES), re.DOTALL)
_TEXTS = {
    rb"(?=.*[a-z])(?=.*[A-Z])[A-Za-z0-9+/]{60}[A-Za-z0-9+/=\r\n]*\Z": ("base64", "Decode it first."),
    rb"\s*[{\[]": ("JSON", _ORIGINAL),
    rb"\s*<": ("XML or HTML", _ORIGINAL),
}
_SEPARATORS = {b",": "CSV", b";": "CSV with semicolons", b"\t": "tab-separated text", b"|": "text separated by bars"}


def by_signature(payload: bytes) -> str | None:
    """Return a message if the file starts with the signature of another format.

    This is asked before any framing, because an archive may hold readable records.
    """
    match = _ANY_SIGNATURE.match(payload, 0, _SAMPLE)
    if not match or not match.lastindex:
        return None
    what, way_out = list(_SIGNATURES.values())[match.lastindex - 1]
    return _message(what, way_out)


def by_content(source: Source) -> str:
    """Return a message that says what a payload looks like, in which no record was recognized."""
    text = source.data[source.start : _SAMPLE]
    for pattern, what in _TEXTS.items():
        if re.match(pattern, text):
            return _message(*what)
    control_characters = re.findall(rb"[\0-\x08\x0e-\x1f]", text)
    if len(control_characters) > len(text) * _MOST_CONTROLS_IN_TEXT:
        return _message("binary data", "Transfer the original again, in binary mode.")
    lines = [line for line in text.splitlines() if line.strip()]
    for separator, name in _SEPARATORS.items():
        if 2 * sum(separator in line for line in lines) > len(lines):
            return _message(name, _ORIGINAL)
    functions = ", ".join(guide.functions[0] for guide in source.policy.registry.guides)
    return _message(f"text with no record of {functions} or their twins", "Check that it is the right file.")


def _message(what: str, way_out: str) -> str:
    return f"Expected a DTC file, found what looks like {what}. {way_out}"
