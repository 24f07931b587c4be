# SPDX-License-Identifier: GPL-2.0
"""A full disk is reported and corrupts nothing. `gtpctl save` is in test_gtpctl_save.py."""

import contextlib
import sqlite3

import pytest

from agent.controller_rig import Collector, numbered
from agent.limits_rig import GTPAGENT, GTPCTL, capped, controller, refusal
from agent.proxy_rig import Proxy, final_total, rules, ue
from agent.proxy_rig import refusal as cause_of
from lab.net import run, wait_for

FULL = "No space left on device"


def test_the_store(disk, start, undo, tmp_path):
    def launch():
        agent = capped(start, *disk.prefix)("controller", controller(disk.path / "store.db"))
        return Collector(agent, undo, None)

    first = launch()
    node = first.attach()
    node.store(numbered(0, 100))
    disk.fill()
    node.send(numbered(100, 2000))
    first.agent.wait_log("error: store .*disk is full")
    assert first.request("GET", "/v1/health")[0] == 503 and first.metric("gtpagent_store_up") == 0
    assert first.request("PUT", "/v1/nodes/2/settings", {"sampling": 1})[0] == 503
    assert node.acknowledged == 1
    disk.free()
    node.wait_ack(2)
    first.agent.stop()

    disk.fill()
    second = launch()
    second.agent.wait_log(f"error: store .*(disk is full|{FULL})")
    node = second.attach(run=2)
    node.send(numbered(2100, 1))
    disk.free()
    node.wait_ack(1)
    second.agent.kill()
    for name, content in disk.files().items():
        (tmp_path / name).write_bytes(content)
    with contextlib.closing(sqlite3.connect(tmp_path / "store.db")) as copy:
        assert copy.execute("PRAGMA integrity_check").fetchall() == [("ok",)]
        assert [n for n, in copy.execute("SELECT seq FROM reports ORDER BY id")] == [*range(2101)]
        assert not copy.execute("SELECT * FROM settings").fetchall()


def test_the_journal(disk, start, undo, tmp_path):
    proxy = Proxy(capped(start, *disk.prefix), tmp_path, undo)
    proxy.open(journal={"path": disk.path / "journal"})
    kept = proxy.establish(1)
    disk.fill()
    # These use up the file's last page. Those whose result finds no room get no answer.
    for n in range(2, 40):
        proxy.smf.begin_session(proxy.front, **rules(n))
    proxy.agent.wait_log(f"error: n4: journal .*{FULL}")
    assert cause_of(lambda: proxy.establish(40)) == cause_of(kept.delete) == 75
    proxy.agent.kill()
    disk.free()
    proxy.start().settle()
    proxy.establish(41)
    assert proxy.a.session_of(ue(1)) and proxy.a.held() == proxy.b.held()
    kept.delete()


def test_at_most_65536_answers_wait_for_the_journal(disk, start, undo, tmp_path):
    proxy = Proxy(capped(start, *disk.prefix, seconds=30), tmp_path, undo)
    proxy.open(journal={"path": disk.path / "journal"})
    session = proxy.establish(1)
    held, sent = proxy.a.session_of(ue(1)), 0
    disk.fill()

    def report(count):
        """In bursts that a socket of the default size holds. All but a few are withheld."""
        nonlocal sent
        for _ in range(count // 128):
            for _ in range(128):
                held.count(ul=1)
                proxy.a.report(held)
            sent += 128
            wait_for(lambda: proxy.counter("reports_withheld") >= sent - 32, "a burst",
                     interval=0.001)

    wait_for(lambda: report(128) or proxy.status()["journal"]["error"], "the last page to fill")
    early = sent
    report(65536 - 128 - early)
    assert len(proxy.a.report_responses) <= early
    report(early + 512)
    wait_for(lambda: len(proxy.a.report_responses) > early, "answers from memory")
    disk.free()
    proxy.wait(lambda status: not status["journal"]["error"])
    assert final_total(session) == sent


@pytest.mark.parametrize("words", [("train", "--episodes", "1", "--model", "{}/model"),
                                   ("simulate", "egt", "--seeds", "1", "--out", "{}")],
                         ids=["model", "results"])
def test_files_stay_as_they_were(disk, words):
    command = GTPAGENT, *(word.format(disk.path) for word in words)
    run(*disk.prefix, *command)
    before = disk.files()
    disk.fill()
    assert FULL in refusal(*command, "--seed", 2, status=2, prefix=disk.prefix)
    assert before and disk.files() == before


TO_FULL = "sh", "-c", 'exec "$@" >/dev/full', "sh"


@pytest.mark.parametrize("command, status", [
    ((GTPAGENT, "simulate", "egt", "--seeds", 1), 2), ((GTPAGENT, "--help"), 2),
    ((GTPCTL, "help"), 1)], ids=["simulate", "help", "gtpctl"])
def test_standard_output(command, status):
    assert FULL in refusal(*command, status=status, prefix=TO_FULL)


def test_a_batch_stops_when_its_output_is_lost(tmp_path):
    (tmp_path / "batch").write_text("help\nnonsense\n")
    assert refusal(GTPCTL, "-force", "-batch", tmp_path / "batch", prefix=TO_FULL) == \
        f"gtpctl: {tmp_path}/batch:1: cannot write the output: {FULL}\n"
