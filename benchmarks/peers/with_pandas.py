"""Cuts the columns and prints JSON, with nothing checked or converted."""

import io
import json
import sys
from pathlib import Path

import pandas as pd

text = Path(sys.argv[1]).read_bytes().decode("cp037")
length = int(sys.argv[2])
columns = json.loads(sys.argv[3])
details = (text[start : start + length] for start in range(length, len(text) - length, length))
frame = pd.read_fwf(
    io.StringIO("\n".join(details)),
    colspecs=[(column["start"], column["start"] + column["width"]) for column in columns],
    names=[column["key"] for column in columns],
    dtype=str,  # by default pandas drops leading zeros and makes floats
)
frame.to_json(sys.stdout, orient="records", lines=True)
