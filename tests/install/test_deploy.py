# SPDX-License-Identifier: GPL-2.0
"""What is cheap to check of the packages, the deployment's examples and the fleet's benchmark."""

import json
import re
import sys

import pytest

from lab.guest import BUILD, TOP
from lab.net import run

CONFIGURE = TOP / "packaging/deploy/hosts/configure.sh"


def test_the_package_has_this_release_and_the_agents_libraries():
    version = (TOP / "VERSION").read_text().strip()
    assert (TOP / "debian/changelog").read_text().startswith(f"gtp5gx ({version}) ")
    needed = run("env", "-u", "MAKEFLAGS", "make", "-sC", TOP, "--eval",
                 "say: ; @echo $(AGENT_PACKAGES)", "say").stdout.split()
    assert needed
    for file in "debian/control", "docs/install.md":
        assert set(needed) <= set(re.findall(r"[\w.+-]+", (TOP / file).read_text()))


def test_configure_makes_valid_files_with_secrets_of_their_own(tmp_path):
    site, other = tmp_path / "a site", tmp_path / "other"
    for folder in site, other:
        run(CONFIGURE, "lab.test", folder)
    for role, host in ("controller", "collector"), ("node", "node"):
        done = run(BUILD / "bin/gtpagent", "check", "-c", site / host / f"{role}.yaml")
        assert (done.stdout, done.stderr) == (f"valid for: {role}\n", "")
    run("openssl", "verify", "-CAfile", site / "node/ca.pem", "-verify_hostname",
        "collectors.lab.test", site / "collector/collector.pem")
    for file in site.glob("*/*"):
        assert not file.stat().st_mode & 0o077
        assert not re.search(r"example\.net|_PASSWORD", file.read_text())
    for name in "node/node.token", "prometheus/rest.token", "db/mariadb.sql", "db/redis.conf":
        assert (site / name).read_text() != (other / name).read_text()

    token = (site / "node/node.token").read_text()
    assert "may hold secrets" in run(CONFIGURE, "lab.test", site, check=False).stderr
    assert (site / "node/node.token").read_text() == token


@pytest.mark.parametrize("domain", ["", "a/b", "a b", "a..b", ".a", "a.", "a\r"])
def test_configure_refuses_what_is_no_domain(tmp_path, domain):
    done = run(CONFIGURE, domain, tmp_path / "site", check=False)
    assert done.returncode == 1 and "is not a domain name" in done.stderr
    assert not (tmp_path / "site").exists()


def test_more_nodes_than_the_default_limit_outlive_their_controller(tmp_path):
    run(sys.executable, "-m", "bench.fleet", "--nodes", 300, "--seconds", 1, "--outage", 0,
        "--output", tmp_path / "fleet.json", timeout=900)
    result = json.loads((tmp_path / "fleet.json").read_text())
    assert result["reports"] >= 600 and result["reports_lost"] == 0
