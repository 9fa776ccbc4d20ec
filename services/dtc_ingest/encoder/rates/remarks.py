"""What a person should know of how a table was read, although nothing in it is an error."""

from collections.abc import Iterator, Mapping

import numpy as np

from dtc_ingest.dtc.fields import Date, Dialect
from dtc_ingest.dtc.fields.matrix import RecordMatrix
from dtc_ingest.dtc.layout import Field
from dtc_ingest.encoder.rates.details import DetailRecords, RecordRows
from dtc_ingest.encoder.rates.fixed import FixedValue
from dtc_ingest.encoder.rates.headings import Table
from dtc_ingest.encoder.rates.names import words_of
from dtc_ingest.encoder.rates.notes import LOWEST_LIKELY_COUPON
from dtc_ingest.encoder.rates.options import Instructions
from dtc_ingest.encoder.values.dates import DateStyle, first_ambiguous_date, proves_month_first, read_date
from dtc_ingest.tables.csv_reader import SEPARATORS
from dtc_ingest.tables.table import Problem, text_of


def on_headings(table: Table, instructions: Instructions) -> Iterator[Problem]:
    """Say where the headings are, which of their rows hold only units, and which columns were taken by letter."""
    if table.heading_rows:
        first = table.heading_rows[0].number
        last = table.heading_rows[-1].number
        rows = f"row {first}" if first == last else f"rows {first} to {last}"
        if table.sheet.separator:
            yield Problem(f"The headings are in {rows}, and {SEPARATORS[table.sheet.separator]} separate the cells.")
        else:
            yield Problem(f"The headings are in {rows} of sheet {table.sheet.name!r}.")
    for row in table.heading_rows:
        texts = dict.fromkeys(text_of(row.cells[index]) for index in row.filled_columns())
        if not any(map(words_of, texts)):
            yield Problem(f"Read as units or marks of the headings ({', '.join(map(repr, texts))}).", row.number)
    for key, index in instructions.letters.items():
        yield Problem(f"The profile takes {key} from here.", column=table.column_name(index))


def on_fixed_values(fixed: Mapping[str, FixedValue]) -> Iterator[Problem]:
    """Say which values were taken from single cells of the sheet."""
    for value in fixed.values():
        if value.is_from_sheet:
            yield Problem(f"{value.source}: All rows get {text_of(value.cell).removesuffix(' 00:00:00')}.")


def on_date_order(source: RecordRows, fixed: Mapping[str, FixedValue], style: DateStyle) -> Iterator[Problem]:
    """Say that dates are read month first, if none of them confirms it."""
    dates = [value.cell for key, value in fixed.items() if isinstance(source.layout[key].kind, Date)]
    dates += source.distinct_cells(Date)
    example = first_ambiguous_date(dates)
    if example is None or style.stated or style.doubtful or proves_month_first(dates):
        return
    try:
        day = read_date(example, style)
    except ValueError:
        return  # The cell is reported as an error.
    yield Problem(f"Dates are read month first: {example} is {day:%B %d, %Y}.")


def on_rows(source: RecordRows) -> Iterator[Problem]:
    """Point out the records that are hidden, and the comments on cells that are used."""
    if hidden := [row.number for row in source.rows if row.hidden]:
        yield Problem(f"Hidden or filtered rows are in the file too: {len(hidden):,}, from row {hidden[0]}.")
    for row in (*source.table.heading_rows, *source.rows):
        for index, comment in row.comments:
            if index in source.columns.values():
                message = f"The cell has a comment: {text_of(comment)[:200]!r}"
                yield Problem(message, row.number, source.table.column_name(index))


def on_sender(details: DetailRecords, sender: Field) -> Iterator[Problem]:
    """Point out several senders in one file, and a sender that may have lost leading zeros."""
    senders = list(dict.fromkeys(text[sender.span].strip() for text in details.texts))
    first = senders[0]
    if len(senders) > 1:
        yield Problem(f"The rows have {len(senders):,} values of {sender.key}. The trailer has the first, {first}.")
    if first.isdigit() and len(first) < sender.kind.width:
        yield Problem(f"The {sender.key} {first} is written as it stands. Check that it has lost no leading zeros.")


def on_coupons(details: DetailRecords, coupon: Field) -> Iterator[Problem]:
    """Point out that every coupon is tiny, in which case they were probably given as fractions."""
    texts = list({text[coupon.span] for text in details.texts})
    matrix = RecordMatrix.of(texts, coupon.kind.width)
    column = coupon.kind.read(matrix.cells(slice(None)), Dialect())
    highest = max(float(value or 0) for value in column.values(np.arange(len(texts))))
    if 0 < highest < LOWEST_LIKELY_COUPON:
        yield Problem(f"coupon_rate is in percent, and the highest is {highest:g}%. For 5.25%, write 5.25 or 5.25%.")
