"""A PostGIS server of the tests' own, in a temporary folder, which listens only on a socket there."""

import os
import pwd
import shutil
import subprocess
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

import pytest

PORT = "5432"  # which only names the socket's file
# Runs a command until its own input closes, so that the server stops even if the tests are killed.
KEEPER = '"$@" & server=$!; read -r _; kill -QUIT $server; wait'


class Server:
    def __init__(self, programs, folder):
        self.programs, self.folder = programs, folder

    def client(self, program, *arguments):
        command = [self.programs / program, "-h", self.folder, "-p", PORT, "-U", "tester", *arguments]
        return subprocess.run(command, capture_output=True, text=True, timeout=100, env={"LC_ALL": "C.UTF-8"})

    def sql(self, text, database="site"):
        """The rows of a query, as text."""
        done = self.client("psql", "-XAtq", "-v", "ON_ERROR_STOP=1", "-d", database, "-c", text)
        assert done.returncode == 0, done.stderr
        return done.stdout.splitlines()

    def connection(self, host=None, database="site", user="tester"):
        return f"dbname='{database}' host={host or self.folder} port={PORT} user='{user}' sslmode=disable"

    def uri(self, table, schema="public", **connection):
        qualified = ".".join(f'"{name}"' for name in (schema, table) if name)
        return f"{self.connection(**connection)} table={qualified} (geom)"


def _as_user():
    """PostgreSQL will not run as root."""
    if os.geteuid():
        return {}
    nobody = pwd.getpwnam("nobody")
    return {"user": nobody.pw_uid, "group": nobody.pw_gid, "extra_groups": []}


def _has_postgis(programs):
    """Whether the server's user can run these programs, and they come with PostGIS."""
    try:
        subprocess.run([programs / "initdb", "--version"], check=True, capture_output=True, cwd="/", **_as_user())
    except (OSError, subprocess.CalledProcessError):
        return False
    shares = [programs.parent / "share", Path("/usr/share/postgresql", programs.parent.name)]
    return any(any(share.glob("**/extension/postgis.control")) for share in shares)


def _programs():
    candidates = [os.environ.get("BLASTIMPACT_POSTGIS"), *sorted(Path("/usr/lib/postgresql").glob("*/bin"))]
    for programs in map(Path, filter(None, candidates)):
        if _has_postgis(programs):
            return programs
    if "BLASTIMPACT_POSTGIS" in os.environ or ("BLASTIMPACT_ENVS" in os.environ and shutil.which("apt-get")):
        pytest.fail("PostGIS cannot be run. As root, set POSTGIS_ENV to a folder that the user nobody can read.")
    pytest.skip("make test installs PostGIS")


@contextmanager
def started():
    programs = _programs()
    with tempfile.TemporaryDirectory(prefix="postgis-", dir="/tmp") as name:  # a socket's path must be short
        folder, user = Path(name), _as_user()
        if user:
            os.chown(folder, user["user"], user["group"])
        options = {"cwd": folder, "env": {"LC_ALL": "C", "PATH": os.defpath}, **user}
        initdb = [programs / "initdb", "-D", "data", "-U", "tester", "-A", "trust", "-E", "UTF8", "--no-sync"]
        subprocess.run(initdb, check=True, capture_output=True, **options)
        command = [programs / "postgres", "-D", "data", "-F", "-k", folder, "-p", PORT, "-c", "listen_addresses="]
        with (folder / "log").open("w") as log:
            process = subprocess.Popen(
                ["/bin/sh", "-c", KEEPER, "sh", *command], stdin=subprocess.PIPE, stdout=log, stderr=log, **options
            )
        try:
            server, deadline = Server(programs, folder), time.monotonic() + 100
            while server.client("pg_isready", "-d", "postgres").returncode:
                assert time.monotonic() < deadline, (folder / "log").read_text()
                time.sleep(0.1)
            server.sql("CREATE DATABASE site", "postgres")
            server.sql("CREATE SCHEMA gis; CREATE EXTENSION postgis SCHEMA gis")
            server.sql("ALTER DATABASE site SET search_path = public, gis")
            yield server
        finally:
            process.communicate(timeout=60)
