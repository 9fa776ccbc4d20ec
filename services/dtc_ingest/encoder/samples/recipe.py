"""Makes a transmission from a seed. Any record can be made again from the seed, so none has to be kept."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from functools import cached_property, partial
from typing import TypeVar, overload

from dtc_ingest.dtc.fields.computational import BYTES_AS_TEXT
from dtc_ingest.dtc.layout import Guide, Layout
from dtc_ingest.dtc.registry import BUILT_IN, Registry
from dtc_ingest.encoder.envelopes import BUSINESS_DATE, Draft, known_guide
from dtc_ingest.encoder.form import WireForm
from dtc_ingest.encoder.samples.damage import Damage, damages_of, overwrite
from dtc_ingest.encoder.samples.defaults import default_record
from dtc_ingest.encoder.samples.rng import Rng
from dtc_ingest.encoder.samples.values import GENERATORS, FileValues, Generator, Values
from dtc_ingest.encoder.writer import stream
from dtc_ingest.errors import UserError
from dtc_ingest.events import Environment

T = TypeVar("T")

BLOCK = 256
"""The number of records that are made together, from one random generator."""
_POOL = 80 * BLOCK
"""The number of records that are generated whole. A later record is a copy of one, with a new serial number."""
_YEARS = range(1970, 2068)  # In these years, every date near the business date can be written as MM/DD/YY.
_MOST_RECORDS = 9_999_999  # An ICM trailer can count no more.


class LazyList(Sequence[T]):
    """A read-only list whose items are made when asked for, a block at a time."""

    def __init__(self, length: int, make: Callable[[range], list[T]]) -> None:
        self._rows = range(length)
        self._make = make
        self._block_start = -1
        self._block: list[T] = []

    def __len__(self) -> int:
        return len(self._rows)

    def __iter__(self) -> Iterator[T]:
        for start in self._rows[::BLOCK]:
            yield from self._make(self._rows[start : start + BLOCK])

    @overload
    def __getitem__(self, index: int) -> T: ...
    @overload
    def __getitem__(self, index: slice) -> list[T]: ...
    def __getitem__(self, index: int | slice) -> T | list[T]:
        if isinstance(index, slice):
            return [self[row] for row in self._rows[index]]
        row = self._rows[index]
        start = row - row % BLOCK
        if start != self._block_start:
            self._block = self._make(self._rows[start : start + BLOCK])
            self._block_start = start
        return self._block[row - start]

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Sequence) and list(self) == list(other)


@dataclass(frozen=True)
class Recipe:
    """Everything that decides a sample's records.

    The first n records are the same however many follow, except that `bad` spreads its damage over the whole file.
    """

    function: str
    records: int = 10
    seed: int = 0
    bad: int = 0
    business_date: date = BUSINESS_DATE
    environment: Environment = "production"
    accents: bool = False
    """Put letters beyond ASCII in free text."""
    registry: Registry = BUILT_IN
    loaded_at: datetime | None = None
    """The header's spool date and load time. It changes no record."""

    def draft(self, form: WireForm) -> Draft:
        """Return the transmission's content. Raises UserError unless it would be valid in that form."""
        form.check(self.guide)
        if conflict := self._conflict(form):
            raise UserError(conflict, status=2)
        make_texts = self._returned if form.reply else partial(self._in_codepage, form.codepage)
        texts = LazyList(self.records, make_texts)
        return Draft(
            self.function, texts, self.business_date, self.environment, self.registry, loaded_at=self.loaded_at
        )

    @cached_property
    def guide(self) -> Guide:
        return known_guide(self.function, self.registry)

    @cached_property
    def layout(self) -> Layout:
        layouts = self.guide.layouts
        return next((layout for layout in layouts if layout.name == self.function.upper()), layouts[0])

    @cached_property
    def _layouts(self) -> tuple[Layout, ...]:
        """The types of record, which take turns in the sample. A built-in function's sample has one type."""
        return self.guide.layouts if self.layout.when else (self.layout,)

    def _layout_of(self, row: int) -> Layout:
        return self._layouts[row % len(self._layouts)]

    @cached_property
    def faults(self) -> dict[int, Damage]:
        """The damage to each bad row, by index. The file is cut into `bad` equal stretches, and each has one."""
        rng = Rng("faults", self.seed)
        faults = {}
        for number in range(self.bad):
            start = self.records * number // self.bad
            stop = self.records * (number + 1) // self.bad
            fault = self._pick_damage(start, number, rng)
            of_same_type = range(start, stop, len(self._layouts))
            faults[rng.pick(of_same_type)] = fault
        return faults

    def expected(self, rows: range) -> list[Values | None]:
        """Return the values that each record's event must hold, or None for a damaged record."""
        expected: list[Values | None] = []
        for row, values in zip(rows, self._values(rows), strict=True):
            layout = self._layout_of(row)
            published = {field.key: values.get(field.key) for field in layout.published}
            expected.append(None if row in self.faults else {**published, **layout.constants})
        return expected

    def _conflict(self, form: WireForm) -> str | None:
        """Return the reason why this sample cannot be made in this form. None if it can."""
        function = self.function.upper()
        limit = self.guide.block_limits.get(function)
        needs_records = form.returns_records if form.reply else not self.guide.may_be_empty
        if not 0 <= self.records <= _MOST_RECORDS:
            return f"--records takes 0 to {_MOST_RECORDS:,}, not {self.records:,}."
        if not 0 <= self.bad <= self.records:
            return f"--bad takes 0 to the {self.records:,} of --records, not {self.bad:,}."
        if self.business_date.year not in _YEARS:
            return f"DTC's two-digit years need a --business-date from {_YEARS[0]} to {_YEARS[-1]}."
        if needs_records and not self.records:
            return f"A {function} {'reply' if form.reply else 'transmission'} needs at least one record."
        if self.records and form.reply_status == "000":
            return "A reply of status 000 returns no records. Add --records 0."
        if limit and self.records > limit:
            return f"A {function} block holds at most {limit} records. For more, use {self.guide.functions[0]}."
        if self.guide.to_dtc and form.envelope == "none" and not (limit or form.reply):
            return f"{function} needs its trailer. Leave out --envelope."
        if self.bad and not all(map(damages_of, self.guide.layouts)):
            return f"--bad needs a number, date, CUSIP or code to damage, and {function} has none."
        if self.accents and form.encoding == "ascii":
            return "ASCII has no --accents. Choose another --encoding."
        return None

    def _pick_damage(self, row: int, turn: int, rng: Rng) -> Damage:
        """Choose how to damage a row. The rules take turns, so that a few bad records show a variety of faults."""
        groups = damages_of(self._layout_of(row))
        return rng.pick(groups[(turn + self.seed) % len(groups)])

    @cached_property
    def _file_values(self) -> FileValues:
        return FileValues(self._rng("setting"), self.business_date, self.environment, self.accents)

    def _rng(self, purpose: object) -> Rng:
        # The seed has the layout's name and not the function's, so that CMOADJ repeats CMOAD1.
        return Rng(self.layout.name, self.seed, self.business_date, purpose)

    @cached_property
    def _generator(self) -> Generator:
        return GENERATORS.get(self.layout.name) or Generator(self._default_record)

    def _default_record(self, file: FileValues, row: int, rng: Rng) -> Values:
        return default_record(self._layout_of(row), file, row, rng)

    def _copies_from_pool(self, rows: range) -> bool:
        """Tell whether these records are copies of earlier ones, which are faster to make than new ones."""
        return rows.start >= _POOL and bool(self._generator.serial_key)

    def _values(self, rows: range) -> list[Values]:
        """Return the values of one block of records."""
        rng = self._rng(rows.start)
        generator = self._generator
        if not self._copies_from_pool(rows):
            return [generator.record(self._file_values, row, rng) for row in rows]
        return [self._pool_values[rng.below(_POOL)] | {generator.serial_key: generator.serial(row)} for row in rows]

    def _clean_texts(self, rows: range) -> list[str]:
        """Return the texts of one block of records, before any damage."""
        if not self._copies_from_pool(rows):
            return [self._layout_of(row).write(values) for row, values in zip(rows, self._values(rows), strict=True)]
        rng = self._rng(rows.start)
        generator = self._generator
        field = self.layout[generator.serial_key]
        pool = self._pool_texts
        return [overwrite(pool[rng.below(_POOL)], field, field.kind.write(generator.serial(row))) for row in rows]

    @cached_property
    def _pool_values(self) -> list[Values]:
        return list(LazyList(_POOL, self._values))

    @cached_property
    def _pool_texts(self) -> list[str]:
        return list(LazyList(_POOL, self._clean_texts))

    def _texts(self, rows: range) -> list[str]:
        """Return the texts of one block of records, with the bad ones damaged."""
        pairs = zip(rows, self._clean_texts(rows), strict=True)
        return [self.faults[row].apply(text) if row in self.faults else text for row, text in pairs]

    def _in_codepage(self, codepage: str, rows: range) -> list[str]:
        """Return a block's texts, with each binary field in the characters that give its bytes in this code page."""
        texts = self._texts(rows)
        if codepage == BYTES_AS_TEXT or not self.guide.binary_spans:
            return texts
        for place, row in enumerate(rows):
            for span in self._layout_of(row).binary_spans:
                text = texts[place]
                recoded = text[span].encode(BYTES_AS_TEXT).decode(codepage)
                texts[place] = text[: span.start] + recoded + text[span.stop :]
        return texts

    def _returned(self, rows: range) -> list[str]:
        """Return a block of records that DTC refused. Each has a fault, and that fault's codes after it."""
        rng = Rng("reply", self.seed, rows.start)
        pairs = zip((self._pick_damage(row, row, rng) for row in rows), self._clean_texts(rows), strict=True)
        return [fault.apply(text) + "".join(fault.field.codes(fault.rule)) for fault, text in pairs]


@dataclass(frozen=True)
class Sample:
    payload: bytes
    details: Sequence[Values | None]
    """The JSON values that each record's event must have, or None for a bad record. They are made when read."""
    faults: dict[int, Damage]
    """How each bad record was damaged, by its index in `details`."""


def usual_form(guide: Guide) -> WireForm:
    """Return ASCII lines, or fixed-length EBCDIC if the guide has packed or binary fields."""
    return WireForm(encoding="ebcdic", framing="fixed") if guide.binary_spans else WireForm()


def sample(
    function: str,
    records: int = 10,
    seed: int = 0,
    *,
    bad: int = 0,
    business_date: date | None = None,
    environment: Environment = "production",
    accents: bool = False,
    form: WireForm | None = None,
    registry: Registry = BUILT_IN,
    loaded_at: datetime | None = None,
) -> Sample:
    """Invent a transmission that is valid except for `bad` damaged records. Raises UserError if there can be none."""
    recipe = Recipe(
        function, records, seed, bad, business_date or BUSINESS_DATE, environment, accents, registry, loaded_at
    )
    form = form or usual_form(recipe.guide)
    payload = b"".join(stream([recipe.draft(form)], form))
    if form.reply:
        return Sample(payload, [None] * records, {})
    return Sample(payload, LazyList(records, recipe.expected), recipe.faults)
