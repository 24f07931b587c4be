# SPDX-License-Identifier: GPL-2.0
"""The stores that the controller is tested on: SQLite, and real MariaDB and Redis."""

import contextlib
import getpass
import itertools
import shutil
import socket
import sqlite3
import subprocess
from collections.abc import Iterator
from pathlib import Path
from urllib.parse import quote

from lab.net import run, wait_for

# No log may ever hold SECRET.
SECRET = "s3cretw0rd"
PASSWORD = f"{SECRET}@:/%?"


class Server:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        with socket.create_server(("127.0.0.1", 0)) as probe:
            self.port: int = probe.getsockname()[1]
        self.process: subprocess.Popen[bytes] | None = None

    def launch(self, program: str, *words: str) -> None:
        log_file = self.folder / "log"
        with log_file.open("w") as log:
            self.process = process = subprocess.Popen(
                words, executable=program, stdout=log, stderr=log, cwd=self.folder)

        def ready() -> bool:
            if process.poll() is not None:
                raise RuntimeError(f"{words[0]} ended:\n{log_file.read_text()}")
            return any(line in log_file.read_text()
                       for line in ("ready for connections", "Ready to accept connections"))

        wait_for(ready, words[0], 120)

    def kill(self) -> None:
        if self.process:
            self.process.kill()
            self.process.wait()
        self.process = None


class Redis(Server):
    def start(self) -> None:
        # The package redis-server adds only a service, and this name for the same program.
        self.launch("redis-check-rdb", "redis-server", "--bind", "127.0.0.1", "--port",
                    str(self.port), "--save", "", "--requirepass", PASSWORD)

    def url(self, password: str = PASSWORD) -> str:
        return f"redis://:{quote(password, safe='')}@127.0.0.1:{self.port}/2"


class MariaDb(Server):
    def options(self) -> list[str]:
        return ["--no-defaults", f"--datadir={self.folder}/data", f"--user={getpass.getuser()}",
                "--innodb-log-file-size=8M", "--innodb-buffer-pool-size=32M",
                "--innodb-file-per-table=0", "--skip-name-resolve", f"--tmpdir={self.folder}"]

    def install(self) -> None:
        run("mariadb-install-db", *self.options(), "--skip-test-db",
            "--auth-root-authentication-method=normal")
        self.start()
        self.sql("mysql", f"CREATE USER agent IDENTIFIED BY '{PASSWORD}';"
                          "GRANT ALL ON `store%`.* TO agent")

    def start(self) -> None:
        self.launch("/usr/sbin/mariadbd", "mariadbd", *self.options(), "--bind-address=127.0.0.1",
                    f"--port={self.port}", f"--socket={self.folder}/socket")

    def sql(self, database: str, text: str) -> list[list[str]]:
        output = run("mariadb", "--no-defaults", f"--socket={self.folder}/socket", "--user=root",
                     "--batch", "--skip-column-names", database, stdin=text).stdout
        return [line.split("\t") for line in output.splitlines()]

    def remove(self) -> None:
        self.kill()
        shutil.rmtree(self.folder / "data", ignore_errors=True)


class Store:
    """An empty store. `section` is its part of the controller's file."""

    kind: str
    section: dict[str, str]

    def script(self, text: str) -> None:
        raise NotImplementedError

    def rows(self, query: str) -> list[list[int | str | None]]:
        raise NotImplementedError

    def outage(self) -> contextlib.AbstractContextManager[None]:
        """While it lasts, nothing can be written."""
        raise NotImplementedError

    def count(self, table: str) -> int:
        return int(self.rows(f"SELECT COUNT(*) FROM {table}")[0][0] or 0)


class SqliteStore(Store):
    kind = "sqlite"

    def __init__(self, path: Path) -> None:
        self.path, self.section = path, {"url": f"sqlite:{path}"}

    def _open(self) -> contextlib.closing[sqlite3.Connection]:
        return contextlib.closing(sqlite3.connect(self.path, timeout=60, isolation_level=None))

    def script(self, text: str) -> None:
        with self._open() as db:
            db.executescript(text)

    def rows(self, query: str) -> list[list[int | str | None]]:
        with self._open() as db:
            return [list(row) for row in db.execute(query)]

    @contextlib.contextmanager
    def outage(self) -> Iterator[None]:
        with self._open() as db:
            db.execute("BEGIN IMMEDIATE")
            yield


class MariaStore(Store):
    kind = "mariadb"
    _numbers = itertools.count(1)

    def __init__(self, server: MariaDb, redis: Redis) -> None:
        self.server, self.redis, self.name = server, redis, f"store{next(self._numbers)}"
        server.sql("mysql", f"CREATE DATABASE {self.name}")
        self.section = {"url": self.url(), "cache": redis.url()}

    def url(self, password: str = PASSWORD) -> str:
        return (f"mariadb://agent:{quote(password, safe='')}@127.0.0.1:{self.server.port}"
                f"/{self.name}")

    def script(self, text: str) -> None:
        self.server.sql(self.name, text)

    def rows(self, query: str) -> list[list[int | str | None]]:
        return [[None if value == "NULL" else int(value) if value.lstrip("-").isdigit() else value
                 for value in row] for row in self.server.sql(self.name, query)]

    @contextlib.contextmanager
    def outage(self) -> Iterator[None]:
        self.server.kill()
        try:
            yield
        finally:
            self.server.start()
