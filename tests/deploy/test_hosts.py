# SPDX-License-Identifier: GPL-2.0
"""Prepares on the host what is slow in the guest, and runs hosts.py there."""

import subprocess
import sys

from deploy.hosts import DOMAIN
from lab.guest import TOP
from lab.net import run
from lab.store_servers import MariaDb


def test_the_example_survives_a_collector_and_the_database(tmp_path):
    run(TOP / "packaging/deploy/hosts/configure.sh", DOMAIN, tmp_path / "site")
    run("mariadb-install-db", *MariaDb(tmp_path).options(), "--skip-test-db",
        "--auth-root-authentication-method=normal")
    subprocess.run([sys.executable, "-m", "lab.guest", "--kernel", "6.12", "--cpus", "1",
                    "--append", "mitigations=off init_on_alloc=0", "--",
                    sys.executable, "-m", "deploy.hosts", tmp_path], check=True)
