# SPDX-License-Identifier: GPL-2.0
"""The N4 proxy's journal, and its section of the file."""

import json
import resource
import struct
import zlib
from pathlib import Path

import pytest

from agent import proxy_rig
from agent.proxy_rig import GNB, refusal, ue
from lab import pfcp_rules
from lab.net import run
from lab.pfcp import FINAL, Session, Usage, usage
from lab.pfcp_wire import DELETION, QUERY_URR, SETUP, get

proxy = proxy_rig.proxy

HEADER = b"GTPXN4J\n\0\0\0\1"
SAMPLE = Path(__file__).with_name("schema") / "v1-n4-journal.txt"


def record(key, value):
    head = struct.pack("!QII", key, len(value), zlib.crc32(value))
    return head + struct.pack("!I", zlib.crc32(head)) + value


def refuses_to_start(proxy, message):
    before = proxy.journal.read_bytes()
    agent = proxy.launch()
    assert agent.process.wait(60) == 2 and message in agent.log(), agent.log()
    assert proxy.journal.read_bytes() == before


@pytest.mark.parametrize("sync", ["always", "periodic"])
def test_kill_loses_nothing_and_neither_side_notices(proxy, sync):
    proxy.open(journal={"path": proxy.journal, "sync": sync})
    stamp = proxy.smf.request(proxy.front, "heartbeat")
    assert proxy.order("state/term/7") == []
    proxy.order("assign/b/a")
    kept, deleted = proxy.establish(1), proxy.establish(2)
    requests = [
        proxy.smf.send(proxy.front, "session_modification", kept.up_seid, remove_qer={"qer_id": 2}),
        proxy.smf.send(proxy.front, "session_deletion", deleted.up_seid)]
    responses = [proxy.smf.response(request) for request in requests]

    def changes():
        return [one for one in proxy.a.requests + proxy.b.requests
                if one.kind == DELETION or one.ies and not get(one.ies, QUERY_URR)]

    seen = changes()
    proxy.restart()
    proxy.settle()
    assert proxy.smf.request(proxy.front, "heartbeat") == stamp
    for request, response in zip(requests, responses):
        proxy.smf.write(request)
        assert proxy.smf.response(request) == response
    assert changes() == seen
    assert proxy.status()["fronts"][0]["active"]["upf"] == "b"
    assert proxy.order("state/term") == ["7"]
    assert proxy.establish(3).up_seid > deleted.up_seid
    proxy.a.restart()
    proxy.wait_counter("upf_restarts")
    proxy.settle()
    assert proxy.a.held() == proxy.b.held() and len(proxy.a.held()) == 2
    assert proxy.journal.stat().st_mode & 0o077 == 0


def test_torn_tail_is_dropped_but_other_damage_is_not_passed_over(proxy):
    proxy.open()
    session = proxy.establish(1)
    proxy.agent.stop()
    whole = proxy.journal.read_bytes()
    for tail in record(9 << 56, bytes(100))[:-1], bytes(4096):
        proxy.journal.write_bytes(whole + record(99 << 56, b"of a later release") + tail)
        proxy.start()
        assert f"dropping the last {len(tail)} bytes" in proxy.agent.log()
        session.modify(update_far=pfcp_rules.switch_downlink(GNB))
        proxy.restart()
        assert "dropping" not in proxy.agent.log()
        proxy.agent.kill()
    for content, message in (
            (whole[:40] + bytes([whole[40] ^ 1]) + whole[41:], "damaged at byte 12"),
            (HEADER[:-1] + b"\2" + whole[12:], "it has version 2"),
            (b"SQLite format 3\0", "some other kind of file")):
        proxy.journal.write_bytes(content)
        refuses_to_start(proxy, message)


def test_second_proxy_and_a_file_that_would_strand_sessions_are_refused(proxy):
    proxy.open()
    proxy.establish(1)
    refuses_to_start(proxy, "another proxy is using it")
    proxy.agent.kill()
    section, other = proxy.section, proxy.spare[0]
    for change, message in (
            ({"smfs": other}, f"of the SMF {proxy.smf.address}"),
            ({"address": other}, f"from the address {proxy.address}"),
            ({"fronts": [section["fronts"][0] | {"address": other}]}, f"front {proxy.front}")):
        proxy.section = section | change
        refuses_to_start(proxy, message)


def test_upf_that_the_file_replaces_is_emptied_and_forgotten(proxy):
    proxy.open()
    proxy.establish(1)
    proxy.order("assign/b/a")
    proxy.order("collect")
    new = proxy.upf(proxy.spare[0])
    proxy.section["upfs"][0]["address"] = new.address
    proxy.restart()
    status = proxy.wait(lambda status: len(status["upfs"]) == 2)
    proxy.settle()
    assert (proxy.a.held(), new.held()) == ([], proxy.b.held())
    assert status["fronts"][0]["active"]["upf"] == "b"


def test_compaction_keeps_the_file_small_whole_and_locked(proxy):
    proxy.open()
    sessions = [proxy.establish(n) for n in range(1, 17)]
    for step in range(120):
        sessions[step % 16].modify(update_qer={"qer_id": 1, "ie_900": f"{step:02x}" * 25000})
    assert proxy.status()["journal"]["compactions"] >= 2
    assert proxy.journal.stat().st_size < 3 << 20
    agent = proxy.launch()
    assert agent.process.wait(60) == 2 and "another proxy" in agent.log()
    proxy.restart()
    proxy.b.restart()
    proxy.wait_counter("upf_restarts")
    proxy.settle()
    assert proxy.a.held() == proxy.b.held() and len(proxy.b.held()) == 16


def test_full_disk_is_reported_and_nothing_is_acknowledged(proxy):
    def limit(size):
        resource.prlimit(proxy.agent.process.pid, resource.RLIMIT_FSIZE,
                         (size, resource.RLIM_INFINITY))

    proxy.open()
    session = proxy.establish(1)
    before = proxy.journal.read_bytes()
    limit(len(before) + 100)
    assert refusal(lambda: proxy.establish(2)) == 75
    assert refusal(session.delete) == 75
    held = proxy.a.session_of(ue(1))
    held.count(ul=9)
    proxy.a.report(held)
    proxy.wait(lambda status: status["pending_reports"] and status["journal"]["error"])
    assert proxy.rest.metric("gtpagent_n4_journal_up") == 0
    assert session.unread_reports() == proxy.a.report_responses == []
    assert len(proxy.a.sessions) == 1
    limit(resource.RLIM_INFINITY)
    assert usage(session.report())[0].ul == 9
    proxy.establish(2)
    assert [event["type"] for event in proxy.rest.get("/v1/events")["events"]
            if "journal" in event["type"]] == ["journal_failed", "journal_recovered"]
    proxy.restart()
    assert "2 sessions" in proxy.agent.log() and "dropping" not in proxy.agent.log()


def test_journal_of_version_1_is_read(proxy):
    """The sample names its hosts, so that it can be moved to this test's addresses."""
    hosts = {"a": proxy.a.address, "b": proxy.b.address, "proxy": proxy.address,
             "front": proxy.front, "smf": proxy.smf.address}
    text = SAMPLE.read_text().format(**{name: bytes(map(int, address.split("."))).hex()
                                        for name, address in hosts.items()})
    records = [bytes.fromhex(block) for block in
               "\n".join(line for line in text.splitlines() if line[:1] != "#").split("\n\n")]
    proxy.journal.write_bytes(HEADER + b"".join(
        record(int.from_bytes(data[:8], "big"), data[8:]) for data in records if data))
    proxy.start()
    assert proxy.order("state/term/8") == ["7"]
    # The UPFs have restarted since.
    proxy.wait_counter("upf_restarts", 2)
    proxy.settle()
    status = proxy.status()
    assert (status["recovery_time"], status["fronts"][0]["active"]["upf"]) == (1797742553, "b")
    assert proxy.a.held() == proxy.b.held() and len(proxy.a.session_of(ue(1)).rules) == 7
    assert sum(request.kind == SETUP for request in proxy.a.requests) == 1
    assert Session(proxy.smf, proxy.front, 0x5001, 6).delete() == [Usage(1, FINAL, 70)]


FRONT = {"name": "upf", "address": "10.0.4.10", "primary": "a"}
UPF = {"name": "a", "address": "10.0.4.2"}


def test_mistakes_in_the_file_are_named(programs, tmp_path):
    for change, message in (
            ({"address": "0.0.0.0"}, "n4.address: "),
            ({"smfs": []}, "n4.smfs: the list is empty"),
            ({"smfs": ["10.0.4.1"] * 2}, "listed twice"),
            ({"smfs": "10.0.4.2"}, "'a' is already that of an SMF"),
            ({"upfs": [UPF, UPF]}, "two UPFs are named 'a'"),
            ({"upfs": [UPF | {"name": "a/b"}]}, "a name has letters"),
            ({"fronts": [FRONT, FRONT | {"name": "two"}]}, "'two' is already that of a front"),
            ({"fronts": [FRONT | {"standby": "b"}]}, "names the UPF 'b', which 'upfs' lacks"),
            ({"fronts": [FRONT | {"standby": "a"}]}, "its own standby"),
            ({"fronts": [{"name": "upf", "address": "10.0.4.10"}]}, "there is no mesh"),
            ({"usage_interval": 5}, "one of the units")):
        (tmp_path / "a.yaml").write_text(json.dumps({"version": 1, "controller": {"n4": {
            "address": "10.0.4.10", "smfs": "10.0.4.1", "upfs": [UPF], "fronts": [FRONT],
            **change}}}))
        done = run(programs / "gtpagent", "check", "-c", tmp_path / "a.yaml", check=False)
        assert done.returncode and message in done.stderr, done.stderr
