"""Turns a copybook's lines into words, without sequence numbers, comments and line breaks.

In COBOL's fixed format, columns 1 to 6 and 73 onwards are for sequence numbers and remarks, column 7 marks a comment
or a continued line, and the text stands in columns 8 to 72. In free format every column is text.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from dtc_ingest.dtc.copybook import LineMistakes

PERIOD = "."

_INDICATOR = 6
_TEXT = slice(7, 72)
_TEXT_WIDTH = _TEXT.stop - _TEXT.start
_DEBUGGING = "Dd"  # Compilers skip a debugging line unless they are told otherwise.
_MOVE_IT = "Move the text to columns 8 to 72, or pass --free if no line has a sequence number."
_LINE_END = re.compile(r"\r\n|[\r\n\x85]")
_ENTRY = re.compile(r"\s*\d\d?(\s|\.|$)")
_LEVEL_AND_NAME = re.compile(r"\s*\d\d?\s+[A-Za-z:(]")
_LISTING = re.compile(r"\s*(EJECT|SKIP[123]|TITLE\s+['\"].*)\s*\.?\s*", re.IGNORECASE)
_FORMAT = re.compile(r".{0,6}\s*>>\s*SOURCE\s+(?:FORMAT\s+)?(?:IS\s+)?(FREE|FIXED)\b", re.IGNORECASE)
_WORD = re.compile(
    r"""
      (?P<comment>\*>.*)
    | (?P<literal>[A-Za-z]{0,2}(?:'(?:[^']|'')*'(?!')|"(?:[^"]|"")*"(?!")))
    | (?P<unclosed>[A-Za-z]{0,2}(?P<quote>['"]).*)
    | (?P<plain>(?:(?!\*>)[^\s'"])+)
    """,
    re.VERBOSE,
)


@dataclass(frozen=True)
class Word:
    text: str
    """The word in capitals, or a literal as it was written."""
    line: int

    @property
    def is_literal(self) -> bool:
        return self.text[-1] in "'\""


def words_of(source: str, mistakes: LineMistakes, free: bool = False) -> list[Word]:
    """Split a copybook into words. The period that ends an entry is a word of its own.

    Unless `free` is set, the first entry shows whether the format is fixed or free.
    """
    lines = [line.expandtabs() for line in _LINE_END.split(source.replace("\x1a", ""))]
    words = []
    for number, text in _joined_lines(lines, free or _starts_free(lines), mistakes):
        for found in _WORD.finditer(text):
            if found["literal"]:
                words.append(Word(found["literal"], number))
            elif found["unclosed"]:
                mistakes.add(number, "a quotation mark is not closed. A continued line has a - in column 7.")
            elif found["plain"]:
                words += _without_punctuation(found["plain"].upper(), number)
    return words


def _starts_free(lines: list[str]) -> bool:
    """Tell whether the first level number stands where the fixed format has no room for it."""
    for line in lines:
        indicator = line[_INDICATOR : _INDICATOR + 1]
        if indicator == " " and _ENTRY.match(line[_TEXT]):
            return False
        if indicator not in ("*", "/") and _LEVEL_AND_NAME.match(line):
            return True
    return False


def _joined_lines(lines: list[str], free: bool, mistakes: LineMistakes) -> Iterator[tuple[int, str]]:
    """Return the number and the text of each line of code, joined with the lines that continue it."""
    joined: list[tuple[int, str]] = []
    for number, line in enumerate(lines, 1):
        if directive := _FORMAT.match(line):
            free = directive[1].upper() == "FREE"
            continue
        is_remark = line.lstrip().startswith("*")
        if free:
            if not is_remark:
                joined.append((number, line))
            continue
        indicator = line[_INDICATOR : _INDICATOR + 1] or " "
        text = line[_TEXT].ljust(_TEXT_WIDTH)
        starts_entry = indicator == " " and _ENTRY.match(text)
        if indicator in "*/" or (is_remark and not starts_entry):  # A remark's star may be in the wrong column.
            continue
        if _LEVEL_AND_NAME.match(line[: _TEXT.start]) and not starts_entry:
            mistakes.add(number, f"this entry starts before column 8. {_MOVE_IT}")
        elif indicator in _DEBUGGING or text.isspace():
            continue
        elif indicator == " ":
            joined.append((number, text))
        elif indicator == "-" and joined:
            first, start = joined[-1]
            joined[-1] = first, _continued(start, text)
        else:
            mistakes.add(number, f"column 7 holds {indicator!r}, and takes only a blank, *, / or -. {_MOVE_IT}")
    return ((number, text) for number, text in joined if not _LISTING.fullmatch(text))


def _continued(start: str, rest: str) -> str:
    """Join a line and its continuation.

    An open literal runs to column 72, and resumes after the next quotation mark. A word resumes at the first character
    that is not blank.
    """
    *_, last = _WORD.finditer(start)
    if last["unclosed"]:
        return start + rest.lstrip().removeprefix(last["quote"])
    return start.rstrip() + rest.lstrip()


def _without_punctuation(text: str, line: int) -> Iterator[Word]:
    """Yield the word without the punctuation at its end, and then its period if it has one.

    A period, a comma or a semicolon inside a word belongs to a picture, and is kept.
    """
    word = text.removesuffix(PERIOD)
    if bare := word.rstrip(",;"):
        yield Word(bare, line)
    if word != text:
        yield Word(PERIOD, line)
