"""A folder that a file transfer writes to: which files are whole, when each arrived, and where it goes once landed.

It is polled, because a network file system tells nobody of changes. No file is ever deleted or overwritten.
"""

import errno
import fcntl
import hashlib
import itertools
import os
import stat
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from fnmatch import fnmatchcase
from pathlib import Path
from time import monotonic, time, time_ns
from typing import NamedTuple, TextIO

import msgspec
import structlog
from msgspec.structs import replace

from dtc_ingest.errors import UserError

log = structlog.get_logger()

TEMPORARY = (".*", "~*", "*~", "*.tmp", "*.temp", "*.part", "*.partial", "*.filepart", "*.crdownload")
EMPTY_SETTLE_FACTOR = 12
"""An empty file waits this many times longer, since a transfer may create its file well before it writes."""

_INCOMPLETE_FACTOR = 60
"""By default, a file that looks incomplete waits this many times longer than a whole one."""
_JOURNAL = ".landing.json"
_GROWTH_CHECK_SECONDS = 86_400
"""How long a landed file is checked for late writes."""
_MAX_STEM_BYTES = 220
"""This leaves room for a time and a number within the 255 bytes that a file's name may have."""


class FileState(NamedTuple):
    """The parts of a file's status that change whenever it is written to or replaced."""

    modified_ns: int
    changed_ns: int
    size: int
    inode: int

    @classmethod
    def of(cls, status: os.stat_result) -> "FileState":
        return cls(status.st_mtime_ns, status.st_ctime_ns, status.st_size, status.st_ino)


@dataclass(frozen=True)
class Arrival:
    """A file in the watched folder, in the state in which a scan found it."""

    path: Path
    state: FileState

    def read(self, max_bytes: int) -> bytes | None:
        """Return the file's bytes, up to one more than `max_bytes`, or None if it has changed since the scan."""
        with os.fdopen(os.open(self.path, os.O_RDONLY | os.O_NOFOLLOW | os.O_NONBLOCK), "rb") as file:
            payload = file.read(min(self.state.size, max_bytes) + 1)
            return payload if FileState.of(os.fstat(file.fileno())) == self.state else None

    def is_at(self, path: Path) -> bool:
        """Tell whether `path` holds this file as it was read, judging by its size and its time of modification.

        The whole state is not compared, because a move sets the time of change.
        """
        found = _file_state(path)
        return found is not None and (found.modified_ns, found.size) == (self.state.modified_ns, self.state.size)


class FolderLock:
    """Keeps a second watcher out of a folder, with a lock that the system releases when the process ends.

    It locks a file, because on NFS only that reaches the server: a lock on a folder stays on one machine.
    """

    def __init__(self, path: Path) -> None:
        self._path = path
        self._file: TextIO | None = None

    @property
    def is_held(self) -> bool:
        """Whether the lock is held.

        It is not once its file has been removed, since another watcher could lock a new one.
        """
        try:
            return self._file is not None and os.path.samestat(os.fstat(self._file.fileno()), self._path.stat())
        except OSError:
            return False

    def acquire(self) -> None:
        """Take the lock. Raises UserError if another process has it, and OSError if the file cannot be written."""
        self.release()
        # Senders can write to the folder, so the name may be a link to elsewhere, or a pipe that never opens.
        flags = os.O_WRONLY | os.O_CREAT | os.O_NOFOLLOW | os.O_NONBLOCK
        self._file = os.fdopen(os.open(self._path, flags, 0o666), "a")
        try:
            fcntl.flock(self._file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError as error:
            if error.errno in (errno.EAGAIN, errno.EACCES):
                self.release()
                raise UserError(f"another process is watching {self._path.parent}. Stop it first.") from None
            log.warning("this file system has no locks; a second watcher would go unnoticed", file=str(self._path))

    def release(self) -> None:
        if self._file is not None:
            self._file.close()
            self._file = None


class Moved(msgspec.Struct, frozen=True):
    """A landed file in the done folder, as it was when it was read."""

    name: bytes
    first_name: bytes
    """The name that the file had in the watched folder."""
    inode: int
    size: int
    modified_ns: int
    moved_at: float


class Journal(msgspec.Struct, frozen=True):
    """What a watcher keeps on disk, so that a crash or a restart changes no receipt time and hides no late write.

    It holds the latest receipt time, the file with that time until it has been moved, and the recently moved files.
    """

    received_at: datetime = datetime.fromtimestamp(0, UTC)
    name: bytes | None = None
    modified_ns: int | None = None
    sha256: bytes | None = None
    moved: tuple[Moved, ...] = ()

    @classmethod
    def load(cls, path: Path) -> "Journal | None":
        try:
            return msgspec.json.decode(path.read_bytes(), type=cls)
        except FileNotFoundError:
            return None
        except msgspec.DecodeError as error:
            raise UserError(f"{path} is damaged: {error}. Remove it, and start again.", 2) from None

    def save(self, path: Path) -> None:
        staged = path.with_name(f"{path.name}.new")
        with staged.open("wb") as file:
            file.write(msgspec.json.encode(self))
            file.flush()
            os.fsync(file.fileno())
        staged.replace(path)


class DropFolder:
    """A watched folder. With a `marker`, a file is landed only once another exists with its name plus that suffix."""

    def __init__(
        self,
        path: Path,
        done: Path,
        settle_seconds: float,
        ignore: Sequence[str] = (),
        marker: str | None = None,
        incomplete_seconds: float | None = None,
    ) -> None:
        self.path = path
        self.done = done
        self.settle_seconds = settle_seconds
        self.marker = marker
        self.incomplete_seconds = (
            _INCOMPLETE_FACTOR * settle_seconds if incomplete_seconds is None else incomplete_seconds
        )
        """How long a file that lacks its trailer or count must stay unchanged."""
        self._ignore = [pattern.lower() for pattern in (*TEMPORARY, *ignore)]
        self.scanned_at = 0.0
        """When the folder was last listed, in seconds since the epoch."""
        self._unchanged_since: dict[Arrival, float] = {}
        self._waiting_since: dict[Path, float] = {}
        self._journal = Journal()
        # The done folder has its own lock because it holds the journal, which two watched folders must not share.
        self._locks = FolderLock(path / ".dtc-ingest.lock"), FolderLock(done / ".lock")

    @contextmanager
    def claimed(self) -> Iterator[None]:
        """Check the folders, and keep a second watcher out. Raises UserError."""
        try:
            self._claim()
            yield
        finally:
            for lock in self._locks:
                lock.release()

    def settled(self) -> list[Arrival]:
        """Scan the folder, and return the files that have stopped changing, oldest first.

        A file that is still changing holds back those that are newer, unless it is empty. With markers, a file holds
        others back only once its marker is there, and then even if it is empty.
        """
        if not all(lock.is_held for lock in self._locks):  # Someone has removed a lock file.
            self._claim()
        now = monotonic()
        self._unchanged_since = {arrival: self._unchanged_since.get(arrival, now) for arrival in self._scan()}
        self._note_waiting_files()
        settled = []
        for arrival in sorted(filter(self.is_announced, self._unchanged_since), key=self._landing_order):
            may_be_unwritten = not arrival.state.size and not self.marker
            required_seconds = self.settle_seconds * EMPTY_SETTLE_FACTOR if may_be_unwritten else self.settle_seconds
            if now - self._unchanged_since[arrival] >= required_seconds:
                settled.append(arrival)
            elif not may_be_unwritten:
                break
        return settled

    def quiet_seconds(self) -> dict[Arrival, float]:
        """Return how long each file of the last scan has been unchanged."""
        return {arrival: monotonic() - since for arrival, since in self._unchanged_since.items()}

    def waiting_seconds(self) -> list[float]:
        """Return how long each file of the last scan has been in the folder, for whatever reason."""
        return [max(0, time() - since) for since in self._waiting_since.values()]

    def is_announced(self, arrival: Arrival) -> bool:
        """Tell whether a file has its marker, or needs none.

        The file that was being landed, which the journal names, needs none: `finish` moves a marker before its file,
        so a crash between the two moves leaves the file without one.
        """
        return not self.marker or self._is_in_journal(arrival) or os.path.lexists(f"{arrival.path}{self.marker}")

    def receipt_time(self, arrival: Arrival, payload: bytes) -> datetime:
        """Return when a file arrived: later than the one before it, and the same at every attempt, even after a crash.

        A rate file's id depends on this time, so a second attempt is a duplicate and publishes nothing.
        """
        name = os.fsencode(arrival.path.name)
        digest = hashlib.sha256(payload).digest()
        if (self._journal.name, self._journal.sha256) != (name, digest):
            # A sender can set the time of modification; only this machine or its file server sets that of change.
            arrived = datetime.fromtimestamp(min(arrival.state.changed_ns, time_ns()) / 1e9, UTC)
            received_at = max(arrived, self._journal.received_at + timedelta(milliseconds=1))
            self._save(Journal(received_at, name, arrival.state.modified_ns, digest, self._journal.moved))
        return self._journal.received_at

    def finish(self, arrival: Arrival) -> Path | None:
        """Move a landed file to the done folder, and return its new path.

        Return None, and leave it, if it has changed.
        """
        if _file_state(arrival.path) != arrival.state:
            return None
        self.done.mkdir(parents=True, exist_ok=True)
        marker = Path(f"{arrival.path}{self.marker}") if self.marker else None
        if marker and os.path.lexists(marker):
            # A marker that was left behind would announce the next file of this name too early.
            marker.rename(_unused_path(self.done, marker.name))
        target = arrival.path.rename(_unused_path(self.done, arrival.path.name))
        if arrival.is_at(target):
            self._waiting_since.pop(arrival.path, None)
            return target
        self._put_back(target, arrival.path.name)  # The file was replaced between the check and the move.
        return None

    def record_move(self, arrival: Arrival, target: Path) -> None:
        """Note in the journal that a landed file is now at `target`, where `late_writes` will check it.

        The journal stops naming it as the file being landed, so the same file gets a new receipt time if it comes back.
        """
        name = os.fsencode(target.name)
        first_name = os.fsencode(arrival.path.name)
        state = arrival.state
        moved = Moved(name, first_name, state.inode, state.size, state.modified_ns, time())
        self._save(Journal(self._journal.received_at, moved=(*self._journal.moved, moved)))

    def late_writes(self) -> list[tuple[Path, bool]]:
        """Return the landed files that have changed since, and whether each grew.

        One that grew is put back to land again.

        A transfer that had only stalled, or an NFS client that held its writes, goes on writing to the moved file.
        """
        changed = []
        unchanged = []
        for moved in self._journal.moved:
            path = self.done / os.fsdecode(moved.name)
            state = _file_state(path)
            if state is None or state.inode != moved.inode:
                continue
            if (state.size, state.modified_ns) != (moved.size, moved.modified_ns):
                grew = state.size > moved.size
                changed.append((path, grew))
                if grew:
                    self._put_back(path, os.fsdecode(moved.first_name))
            elif time() - moved.moved_at < _GROWTH_CHECK_SECONDS:
                unchanged.append(moved)
        if len(unchanged) < len(self._journal.moved):
            self._save(replace(self._journal, moved=tuple(unchanged)))
        return changed

    def _note_waiting_files(self) -> None:
        """Note since when each file has waited.

        A file's wait starts at its time of change, so that a restart keeps it. Later writes do not reset it.
        """
        self.scanned_at = time()
        earlier = self._waiting_since
        self._waiting_since = {}
        for arrival in self._unchanged_since:
            arrived = min(arrival.state.changed_ns / 1e9, self.scanned_at)
            self._waiting_since[arrival.path] = earlier.get(arrival.path, arrived)

    def _put_back(self, path: Path, name: str) -> None:
        """Move a file from the done folder back to the watched one, with a marker if markers are in use."""
        back = path.rename(_unused_path(self.path, name))
        if self.marker:
            Path(f"{back}{self.marker}").touch()

    def _claim(self) -> None:
        """Check and lock both folders, and load the journal. Raises UserError."""
        if not self.path.is_dir() or not os.access(self.path, os.R_OK | os.W_OK | os.X_OK):
            raise UserError(f"--watch needs a folder that this user can read and write; {self.path} is not one.", 2)
        watched, done = self._locks
        try:
            self.done.mkdir(parents=True, exist_ok=True)
            if self.done.samefile(self.path) or self.done.stat().st_dev != self.path.stat().st_dev:
                raise UserError(f"--done-dir must be another folder than {self.path}, on the same file system.", 2)
            for lock in watched, done:
                if not lock.is_held:
                    lock.acquire()
            self._journal = Journal.load(self.done / _JOURNAL) or self._journal
        except OSError as error:
            done.release()
            raise UserError(f"cannot use {error.filename}: {error.strerror}. Check it, or --done-dir.", 2) from None
        except UserError:
            done.release()  # This makes the next scan try again.
            raise

    def _scan(self) -> Iterator[Arrival]:
        for path in self.path.iterdir():
            if any(fnmatchcase(path.name.lower(), pattern) for pattern in self._ignore):
                continue
            if self.marker and path.name.endswith(self.marker):
                continue
            try:
                status = path.lstat()
            except FileNotFoundError:
                continue
            # A link is listed so that it is reported as unreadable.
            if stat.S_ISREG(status.st_mode) or stat.S_ISLNK(status.st_mode):
                yield Arrival(path, FileState.of(status))

    def _landing_order(self, arrival: Arrival) -> tuple[bool, int, str]:
        """Return a sort key: the file that was being landed goes first, and then the oldest."""
        return not self._is_in_journal(arrival), arrival.state.modified_ns, arrival.path.name

    def _is_in_journal(self, arrival: Arrival) -> bool:
        journal = self._journal
        return (os.fsencode(arrival.path.name), arrival.state.modified_ns) == (journal.name, journal.modified_ns)

    def _save(self, journal: Journal) -> None:
        journal.save(self.done / _JOURNAL)
        self._journal = journal


def _file_state(path: Path) -> FileState | None:
    try:
        return FileState.of(path.lstat())
    except FileNotFoundError:
        return None


def _unused_path(folder: Path, name: str) -> Path:
    """Return a free path in the folder: the name itself, or else with the time added, and then a number."""
    stem = os.fsdecode(os.fsencode(name)[:_MAX_STEM_BYTES])
    stamped = f"{stem}.{datetime.now(UTC):%Y%m%dT%H%M%SZ}"
    names = itertools.chain([name, stamped], (f"{stamped}-{n}" for n in itertools.count(2)))
    return next(folder / name for name in names if not os.path.lexists(folder / name))
