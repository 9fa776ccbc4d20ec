"""A matrix of records, ready to be read column by column."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from dtc_ingest.dtc.fields.cells import BLANK, NOT_ASCII, Cells, Ints

LOW_VALUE = 0x81
"""The code that stands for a NUL that must not be read as a blank."""


def ascii_row(text: str) -> Cells:
    """Return a text's codes as one row of a matrix, with `NOT_ASCII` for each character beyond ASCII."""
    return np.asarray(np.minimum(np.frombuffer(text.encode("utf-32-le"), "<u4"), NOT_ASCII), np.uint8)


@dataclass
class RecordMatrix:
    rows: Cells
    """One row for each record, padded with blanks or cut to the layout's length. Low-values are blanks."""
    accented: dict[int, str] = field(default_factory=dict)
    """The true text of each record that has a character beyond ASCII, by row."""
    has_low_values: bool = False
    """Whether some low-values were kept as `LOW_VALUE`, and not turned into blanks."""

    @classmethod
    def of(cls, records: Sequence[str], length: int) -> "RecordMatrix":
        texts = [record[:length].replace("\0", " ").ljust(length) for record in records]
        accented = {row: text for row, text in enumerate(texts) if not text.isascii()}
        return cls(ascii_row("".join(texts)).reshape(len(texts), length), accented)

    def __len__(self) -> int:
        return len(self.rows)

    def cells(self, span: slice) -> Cells:
        return np.ascontiguousarray(self.rows[:, span].T)

    def texts(self, rows: Ints, span: slice) -> list[str]:
        """Return the exact text of some columns in each of these rows."""
        block = self.rows[rows, span]
        joined = block.tobytes().decode("latin-1")
        width = block.shape[1]
        if self.has_low_values:
            joined = joined.replace(chr(LOW_VALUE), "\N{SYMBOL FOR NULL}")
        texts = [joined[start : start + width] for start in range(0, len(joined), width)]
        if self.accented:
            pairs = zip(rows.tolist(), texts, strict=True)
            texts = [self.accented[row][span] if row in self.accented else text for row, text in pairs]
        return texts

    def hexadecimal(self, rows: Ints, span: slice) -> list[str]:
        """Return the bytes of a packed or binary field in each of these rows, in hexadecimal."""
        block = self.rows[rows, span]
        return block.tobytes().hex(" ", block.shape[1]).upper().split()

    def utf8(self) -> bytes | memoryview:
        """Return the text of all records in UTF-8. It is the same whatever encoding and framing the file had."""
        if self.has_low_values:
            return RecordMatrix(np.where(self.rows == LOW_VALUE, BLANK, self.rows), self.accented).utf8()
        if not self.accented:
            return np.ascontiguousarray(self.rows).data
        return "".join(self.texts(np.arange(len(self)), slice(None))).encode()

    def take(self, rows: Ints) -> "RecordMatrix":
        """Return a matrix of only these rows, which must be distinct and in order."""
        if len(rows) == len(self):
            return self
        accented = {}
        if self.accented:
            accented = {new: self.accented[old] for new, old in enumerate(rows.tolist()) if old in self.accented}
        return RecordMatrix(self.rows[rows], accented, self.has_low_values)
