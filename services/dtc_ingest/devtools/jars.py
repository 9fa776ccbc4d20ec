"""Finds Java, and Apache Kafka's jars, which Maven fetches once into the user's cache folder."""

import fcntl
import functools
import hashlib
import os
import re
import shutil
import subprocess
from collections.abc import Callable
from pathlib import Path

from dtc_ingest.devtools.process_group import ProcessGroup, last_lines
from dtc_ingest.errors import UserError

VERSION_VARIABLE = "DTC_INGEST_KAFKA_VERSION"
_POM = Path(__file__).with_name("pom.xml")
_JAVA_VERSION = 17


def java() -> str:
    """Return the path of the first Java that is new enough: JAVA_HOME's, or the one on PATH."""
    home = os.environ.get("JAVA_HOME")
    in_java_home = shutil.which("java", path=Path(home, "bin")) if home else None
    for candidate in (in_java_home, shutil.which("java")):
        if candidate and _major_version(candidate) >= _JAVA_VERSION:
            return candidate
    raise _missing(f"no Java {_JAVA_VERSION} or later was found")


def jars(progress: Callable[[str], None], version: str | None = None) -> Path:
    """Return the folder of Kafka's jars, fetching them the first time.

    The folder appears whole or not at all, and one process fetches while the others wait.
    """
    pom = _POM.read_text()
    version = version or os.environ.get(VERSION_VARIABLE)
    if version:
        if not re.fullmatch(r"\d+\.\d+\.\d+", version):
            raise UserError(f"{VERSION_VARIABLE} takes a version of Apache Kafka, such as 3.9.1, not {version!r}.", 2)
        pom = re.sub(r"(kafka_2.13</artifactId>\s*<version>)[^<]+", rf"\g<1>{version}", pom)
    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "dtc-ingest").absolute()
    folder = cache / f"kafka-{hashlib.sha256(pom.encode()).hexdigest()[:12]}"
    if not folder.is_dir():
        try:
            cache.mkdir(parents=True, exist_ok=True)
            lock = (cache / "lock").open("w")
        except OSError as error:
            raise UserError(f"cannot write to {cache}: {error.strerror}. Set XDG_CACHE_HOME to another.") from None
        with lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            if not folder.is_dir():
                _fetch(pom, folder, progress)
    return folder


def _fetch(pom_text: str, folder: Path, progress: Callable[[str], None]) -> None:
    maven = shutil.which("mvn")
    if maven is None:
        raise _missing("Maven was not found")
    progress("Fetching Apache Kafka with Maven (about 45 MB, only this once)")
    with ProcessGroup(inside=folder.parent) as group:
        pom = group.folder / "pom.xml"
        log = group.folder / "maven.log"
        fetched = group.folder / "jars"
        pom.write_text(pom_text)
        goal = ["dependency:copy-dependencies", f"-DoutputDirectory={fetched}"]
        process = group.spawn([maven, "--batch-mode", "--quiet", "--file", pom, *goal], log)
        if process.wait() != 0:
            errors = [line for line in last_lines(log, 100).split("\n") if "ERROR" in line]
            cause = errors[0] if errors else last_lines(log)
            raise UserError(f"Maven could not fetch Kafka. Check the network, or the mirror in settings.xml.\n{cause}")
        fetched.rename(folder)


@functools.cache
def _major_version(command: str) -> int:
    """Return the major version of a `java` command, or 0 if it shows none."""
    shown = subprocess.run([command, "-version"], capture_output=True, text=True, check=False).stderr
    match = re.search(r'version "(\d+)', shown)
    return int(match[1]) if match else 0


def _missing(what: str) -> UserError:
    return UserError(
        f"cannot run a local Kafka: {what}. Install Java {_JAVA_VERSION} and Maven "
        "(apt install default-jre-headless maven, or brew install maven), or start Docker, "
        "or name a running broker in DTC_INGEST_TEST_BOOTSTRAP_SERVERS."
    )
