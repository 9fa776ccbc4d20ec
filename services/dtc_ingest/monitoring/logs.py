"""One JSON object a line on standard error, or readable text on a terminal."""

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
    stamp: list[Processor] = [structlog.processors.add_log_level, structlog.processors.TimeStamper("iso", utc=True)]
    as_text = format == "text" or (format == "auto" and sys.stderr.isatty())
    render: list[Processor] = (
        [_escape, structlog.dev.ConsoleRenderer(colors=sys.stderr.isatty(), sort_keys=False)]
        if as_text
        else [_stamp_first, structlog.processors.JSONRenderer()]
    )
    structlog.configure(
        processors=[*stamp, *render],
        wrapper_class=structlog.make_filtering_bound_logger(level),
        logger_factory=structlog.WriteLoggerFactory(sys.stderr),
    )
    # Libraries report each retry, many times a second in an outage, and the service names the cause itself.
    # Their own debug level stays off, because aiokafka's holds whole messages.
    libraries = logging.StreamHandler(sys.stderr) if level == "debug" else logging.NullHandler()
    libraries.setFormatter(
        structlog.stdlib.ProcessorFormatter(
            foreign_pre_chain=[*stamp, structlog.stdlib.add_logger_name, structlog.processors.format_exc_info],
            processors=[structlog.stdlib.ProcessorFormatter.remove_processors_meta, *render],
        )
    )
    logging.basicConfig(level=logging.INFO, handlers=[libraries], force=True)
    logging.captureWarnings(True)


def cause(error: BaseException) -> str:
    """A fault of the broker or the network, in one line."""
    if type(error).__name__ == "KafkaError" and error.__cause__:  # aiokafka's "Unexpected error"
        return cause(error.__cause__)
    name = type(error).__name__
    text = str(error)
    if text and (isinstance(error, UserError | TimeoutError) or name in text):
        return text
    return f"{name}: {text}" if text else name


def stack(error: BaseException) -> list[str]:
    """Where a bug was raised. Its message is left out, because it may quote a record."""
    frames = traceback.extract_tb(error.__traceback__)
    return [f"{'/'.join(Path(frame.filename).parts[-2:])}:{frame.lineno} in {frame.name}" for frame in frames]


def _stamp_first(_logger: object, _level: str, line: EventDict) -> EventDict:
    return {**dict.fromkeys(("timestamp", "level", "event")), **line}


def _escape(_logger: object, _level: str, line: EventDict) -> EventDict:
    """Keeps a file's name from acting on the terminal."""
    if isinstance(line.get("stack"), list):  # the renderer takes this key for text of its own
        line["stack"] = " > ".join(line["stack"])
    return {
        key: ascii(value) if isinstance(value, str) and not value.isprintable() else value
        for key, value in line.items()
    }
