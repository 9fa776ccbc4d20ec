"""The log, on standard error: one JSON object for each line, or readable text on a terminal."""

import logging
import sys
import traceback
from pathlib import Path
from typing import Literal

import structlog
from structlog.typing import EventDict, Processor

from dtc_ingest.errors import UserError

Format = Literal["auto", "json", "text"]
Level = Literal["debug", "info", "warning", "error"]


def configure(level: Level = "info", format: Format = "auto") -> None:
    """Set up our own log, and that of the libraries."""
    stampers: list[Processor] = [structlog.processors.add_log_level, structlog.processors.TimeStamper("iso", utc=True)]
    renderers = _renderers(format)
    structlog.configure(
        processors=[*stampers, *renderers],
        wrapper_class=structlog.make_filtering_bound_logger(level),
        logger_factory=structlog.WriteLoggerFactory(sys.stderr),
    )
    # Libraries report each retry, many times a second in an outage, so they are heard only at our debug level.
    # Their own debug level stays off, because aiokafka's holds whole messages.
    library_handler = logging.StreamHandler(sys.stderr) if level == "debug" else logging.NullHandler()
    library_handler.setFormatter(
        structlog.stdlib.ProcessorFormatter(
            foreign_pre_chain=[*stampers, structlog.stdlib.add_logger_name, structlog.processors.format_exc_info],
            processors=[structlog.stdlib.ProcessorFormatter.remove_processors_meta, *renderers],
        )
    )
    logging.basicConfig(level=logging.INFO, handlers=[library_handler], force=True)
    logging.captureWarnings(True)


def _renderers(format: Format) -> list[Processor]:
    on_terminal = sys.stderr.isatty()
    if format == "text" or (format == "auto" and on_terminal):
        return [_escape, structlog.dev.ConsoleRenderer(colors=on_terminal, sort_keys=False)]
    return [_stamp_first, structlog.processors.JSONRenderer()]


def cause(error: BaseException) -> str:
    """Describe a fault of the broker or the network in one line."""
    name = type(error).__name__
    if name == "KafkaError" and error.__cause__:  # aiokafka wraps the real error in an "Unexpected error".
        return cause(error.__cause__)
    text = str(error)
    if not text:
        return name
    is_clear_without_name = isinstance(error, UserError | TimeoutError) or name in text
    return text if is_clear_without_name else f"{name}: {text}"


def stack(error: BaseException) -> list[str]:
    """Return the frames in which a bug was raised. The error's message is left out, since it may quote a record."""
    frames = traceback.extract_tb(error.__traceback__)
    return [f"{'/'.join(Path(frame.filename).parts[-2:])}:{frame.lineno} in {frame.name}" for frame in frames]


def _stamp_first(_logger: object, _level: str, line: EventDict) -> EventDict:
    """Put the timestamp, the level and the event before a line's other keys."""
    return {**dict.fromkeys(("timestamp", "level", "event")), **line}


def _escape(_logger: object, _level: str, line: EventDict) -> EventDict:
    """Escape unprintable text, so that a file's name cannot act on the terminal."""
    if isinstance(line.get("stack"), list):  # structlog's renderer requires this key to be a string.
        line["stack"] = " > ".join(line["stack"])
    return {
        key: ascii(value) if isinstance(value, str) and not value.isprintable() else value
        for key, value in line.items()
    }
