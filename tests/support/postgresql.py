"""A PostgreSQL server of the tests' own, on loopback."""

import os
import shutil
import subprocess
import tempfile
import uuid
from contextlib import contextmanager
from pathlib import Path

import psycopg

from dtc_ingest.devtools.cluster import HOST, free_ports

PASSWORD = "correct-horse-battery"
_AS_USER = {"user": "nobody"} if os.geteuid() == 0 else {}  # PostgreSQL refuses to run as root


def _program(name):
    debian = sorted(Path("/usr/lib/postgresql").glob(f"*/bin/{name}"), key=lambda path: float(path.parts[-3]))
    found = shutil.which(name) or (debian and debian[-1])
    assert found, f"{name} is not installed: `make test-console` installs PostgreSQL"
    return found


class PostgreSql:
    def __init__(self, folder):
        self.folder, self.port = folder, next(free_ports())

    def run(self, program, *arguments):
        command = [_program(program), "--pgdata", self.folder / "data", *arguments]
        done = subprocess.run(command, cwd=self.folder, capture_output=True, text=True, **_AS_USER)
        assert done.returncode == 0, done.stdout + done.stderr

    def start(self):
        options = f"-h {HOST} -p {self.port} -c unix_socket_directories="
        self.run("pg_ctl", "start", "--wait", "--timeout=120", "--log", self.folder / "log", "--options", options)

    def crash(self):
        self.run("pg_ctl", "stop", "--mode", "immediate")

    def url(self, name):
        return f"postgresql://console:{PASSWORD}@{HOST}:{self.port}/{name}"

    def new_database(self, options=""):
        name = f"test_{uuid.uuid4().hex[:10]}"
        with psycopg.connect(self.url("postgres"), autocommit=True) as connection:
            connection.execute(f"CREATE DATABASE {name} {options}")
        return self.url(name)


@contextmanager
def postgresql():
    with tempfile.TemporaryDirectory(prefix="dtc-postgresql-") as name:
        server, password = PostgreSql(Path(name)), Path(name, "password")
        password.write_text(PASSWORD)
        if _AS_USER:
            shutil.chown(name, **_AS_USER)
            password.chmod(0o644)
        login = ["--username=console", "--auth=scram-sha-256", "--pwfile", password]
        server.run("initdb", *login, "--encoding=UTF8", "--no-locale", "--no-sync")
        server.start()
        try:
            yield server
        finally:
            if (server.folder / "data" / "postmaster.pid").exists():
                server.crash()
