"""The files that are measured: seeded samples in fixed-length EBCDIC, with thousands of CUSIPs and random amounts."""

from dataclasses import dataclass
from datetime import timedelta
from pathlib import Path

from dtc_ingest.encoder.samples import BUSINESS_DATE, WireForm, sample

ONE_OF_EACH_GUIDE = ("CMR5", "BMA5", "CMOADJ", "MADMON", "CMOPTS")
LARGEST = {"CMOADJ": 1_000_000, "CMOPTS": 2_000_000}
"""One file near `--max-bytes`, and one at `--max-records`."""
_FORM = WireForm(encoding="ebcdic", framing="fixed")


@dataclass(frozen=True)
class File:
    function: str
    records: int
    path: Path

    def __str__(self) -> str:
        return f"{self.records:,} {self.function}"

    @property
    def payload(self) -> bytes:
        return self.path.read_bytes()

    def redated(self, days: int) -> bytes:
        """The same details as an earlier day's file, which makes every adjustment new."""
        old, new = (f"{day:%m/%d/%y}".encode("cp037") for day in (BUSINESS_DATE, BUSINESS_DATE - timedelta(days)))
        return self.payload.replace(old, new)


@dataclass(frozen=True)
class Files:
    """Each file is made once, for all parts of the benchmark."""

    folder: Path
    shrink: int = 1

    def count(self, wanted: int) -> int:
        return max(wanted // self.shrink, 1)

    def of(self, function: str, records: int, *, seed: int = 0, bad: int = 0) -> File:
        records = self.count(records)
        bad = bad and self.count(bad)
        path = self.folder / f"{function}-{records}-{seed}-{bad}.dat"
        if not path.exists():
            path.write_bytes(ebcdic(function, records, seed, bad))
        return File(function, records, path)


def ebcdic(function: str, records: int, seed: int, bad: int = 0, *, days_earlier: int = 0) -> bytes:
    business_date = BUSINESS_DATE - timedelta(days_earlier)
    return sample(function, records, seed, bad=bad, business_date=business_date, form=_FORM).payload
