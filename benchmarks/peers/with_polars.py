"""Cuts the columns, converts signs, decimals and dates, and prints JSON. It checks nothing."""

import json
import sys
from decimal import Decimal
from pathlib import Path

import numpy as np
import polars as pl

_TO_LATIN_1 = bytes(range(256)).decode("cp037").encode("latin-1")
_PLUS = "{ABCDEFGHI"
_MINUS = "}JKLMNOPQR"
_DIGIT = {sign: digit for zone in (_PLUS, _MINUS, "0123456789") for digit, sign in enumerate(zone)}


def value(start: int, width: int, kind: str, decimals: int = 0, signed: bool = False) -> pl.Expr:
    text = pl.col("record").str.slice(start, width)
    if kind == "text":
        return text.str.strip_chars(" ").replace("", None)
    if kind == "date":
        return text.str.to_date("%Y%m%d", strict=False)
    if signed:
        last = text.str.tail(1)
        number = text.str.head(width - 1).cast(pl.Int64, strict=False) * 10
        number += last.replace_strict(_DIGIT, default=None, return_dtype=pl.Int64)
        number *= pl.when(last.is_in(list(_MINUS))).then(-1).otherwise(1)
    else:
        number = text.cast(pl.Int64, strict=False)
    return number.cast(pl.Decimal(38, 0)) * Decimal(1).scaleb(-decimals) if decimals else number


payload = Path(sys.argv[1]).read_bytes()
length = int(sys.argv[2])
columns = json.loads(sys.argv[3])
records = pl.Series("record", np.frombuffer(payload.translate(_TO_LATIN_1), f"S{length}")[1:-1]).cast(pl.String)
values = {column.pop("key"): value(**column) for column in columns}
records.to_frame().lazy().select(**values).sink_ndjson(sys.stdout.buffer)
