# SPDX-License-Identifier: GPL-2.0
"""What other users of the host can reach. The module's side is in system/test_permissions.py."""

import os
import re

import pytest

from agent.controller_rig import Collector, numbered, openapi
from agent.limits_rig import GTPAGENT, capped, controller
from agent.proxy_rig import Proxy, ue
from lab.net import run

TOKEN = "a-token-of-the-test"
OPEN = "warning: (grpc|rest): every user of this host has full access; set token_file"


def test_files_and_the_log_keep_subscribers_from_others(start, undo, tmp_path):
    proxy = Proxy(capped(start, "sh", "-c", 'umask 0 && exec "$@"', "sh"), tmp_path / "new", undo)
    proxy.open(journal={"path": tmp_path / "new/journal"}).establish(1).delete()
    proxy.rest.attach().store(numbered(0, 1))
    assert {path.name: path.stat().st_mode & 0o777
            for path in (proxy.folder, *proxy.folder.iterdir())} == {
        "new": 0o750, "store.db": 0o640, "store.db-wal": 0o640, "store.db-shm": 0o640,
        "journal": 0o600}
    assert ue(1) not in proxy.agent.log()


def test_a_server_without_a_token_says_so(plain):
    plain.agent.wait_log(OPEN, 2)


def test_with_a_token_no_route_answers_without_it(start, undo, tmp_path):
    agent = capped(start)("controller", controller(tmp_path / "store.db", token=TOKEN))
    stranger = Collector(agent, undo, None)
    routes = [(method.upper(), re.sub(r"{\w+}", "1", path))
              for path, item in openapi()["paths"].items() if path.startswith(("/v1", "/metrics"))
              for method in item if method != "parameters"]
    assert len(routes) > 20
    assert {stranger.request(*route)[0] for route in routes} == {401}
    assert stranger.attach().ending()[0] == "UNAUTHENTICATED"
    assert not re.search(OPEN, agent.log())


@pytest.mark.parametrize("key, holder, secret", [
    ("rest: {token_file: token}", "token", "token"), (f"rest: {{token: {TOKEN}}}", "a", "token"),
    ("store: {url: 'mariadb://user:word@localhost/db'}", "a", "password")])
def test_a_secret_that_all_may_read_is_warned_of(tmp_path, key, holder, secret):
    (tmp_path / "token").write_text(TOKEN)
    (tmp_path / "a").write_text(f"version: 1\ncontroller:\n  {key}")
    for mode, warned in (0o644, True), (0o640, False):
        (tmp_path / holder).chmod(mode)
        said = run(GTPAGENT, "check", "-c", tmp_path / "a").stderr
        assert (f"{tmp_path}/{holder}' has a {secret} that all may read" in said) == warned


def test_a_replaced_model_keeps_its_owner(tmp_path):
    """Root can give it to anyone, and another user only to a group of their own."""
    model = tmp_path / "model"
    train = GTPAGENT, "train", "--episodes", 1, "--model", model
    owner = (os.getuid(), max(os.getgroups(), default=os.getgid())) if os.getuid() else (1, 1)
    run(*train)
    os.chown(model, *owner)
    run(*train, "--seed", 2)
    assert (model.stat().st_uid, model.stat().st_gid) == owner
