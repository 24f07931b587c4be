# SPDX-License-Identifier: GPL-2.0
"""What is stored, for how long, and through which failures."""

import json
import random
import re
import signal
from pathlib import Path

import pytest

from agent.controller_rig import MS, T0, crossing, numbered, report
from lab.net import run, wait_for
from lab.store_servers import SECRET, SqliteStore

on_mariadb = pytest.mark.parametrize("store", ["mariadb"], indirect=True)


def refusal(collector):
    assert collector.agent.process.wait(60) == 2
    return collector.agent.log()


def test_raw_and_parsed_records(store, launch):
    collector = launch(store)
    raw = report({"node": 1, "in": 3, "out": 4, "latency": 5, "queue": 6, "ingress": 7, "egress": 8,
                  "utilisation": 9, "rx_bytes": 10, "tx_bytes": 2**64 - 2}, {"node": 2}, sequence=4)
    collector.attach().store([raw, b"", b"\2" + raw[1:], raw + bytes(5000)])

    assert store.rows("SELECT time_ns, sink, flow_id, seq, seid, src, LENGTH(raw) "
                      "FROM reports") == [[T0, 2, 7, 4, None, None, len(raw)]]
    assert store.rows("SELECT * FROM hops ORDER BY id") == [
        [256, T0, 1, 3, 4, 5, 6, 7, 8, 9, 10, -2], [257, T0, 2] + [None] * 9]
    assert store.rows("SELECT LENGTH(raw) FROM unparsed ORDER BY id") == [[0], [len(raw)], [2048]]
    assert collector.metric("gtpagent_unparsed_reports_total") == 3
    assert "cannot parse a report" in collector.agent.log()


def test_damaged_reports_are_all_kept_and_harm_nothing(store, launch):
    collector, rng = launch(store), random.Random(1)
    hop = {"latency": 1, "ingress": T0, "egress": T0, "rx_bytes": 5, "tx_bytes": 5}
    reports = []
    for _ in range(1500):
        raw = bytearray(report(*({"node": node, **hop} for node in rng.sample(range(1, 5), 3))))
        for _ in range(rng.randint(1, 6)):
            raw[rng.randrange(len(raw))] = rng.choice([0, 0x3f, 0x7f, 0x80, 0xff])
        reports.append(bytes(raw))
    collector.attach().store(reports)
    assert store.count("reports") + store.count("unparsed") == 1500
    for path in "/v1/links/1/2", "/v1/links/2/1", "/v1/reports?order=newest&limit=30", "/metrics":
        collector.get(path)


def test_a_resent_batch_is_stored_and_counted_once(store, launch):
    collector = launch(store)
    collector.attach(run=2**64 - 1).store(numbered(0, 5), sequence=2**64 - 2)
    collector.attach(run=2**64 - 1).store(numbered(0, 5), sequence=2**64 - 2)
    assert collector.sequences() == [0, 1, 2, 3, 4]
    assert collector.get("/v1/links/1/2")["delay_ns"]["samples"] == 5
    assert collector.metric("gtpagent_duplicate_batches_total") == 1

    collector.attach(run=3).store(numbered(5, 1), sequence=2**64 - 2)
    collector.attach(9, run=3).store(numbered(6, 1), sequence=2**64 - 2)
    assert collector.sequences() == list(range(7))


def test_kill_loses_nothing_that_was_acknowledged(store, launch):
    collector = launch(store)
    collector.put(2, sampling=4)
    node, batches = collector.attach(), [numbered(50 * n, 50) for n in range(60)]
    for batch in batches:
        node.send(batch)
    node.wait_ack(2)
    collector.agent.kill()
    node.ending()
    assert store.count("reports") >= 50 * node.acknowledged

    again = launch(store).attach()
    assert again.next_settings().sampling == 4
    for sequence in range(node.acknowledged, 61):
        again.send(batches[sequence - 1], sequence)
    again.wait_ack(60)
    assert store.rows("SELECT seq FROM reports ORDER BY id") == [[n] for n in range(3000)]
    assert store.count("hops") == 6000


def test_an_outage_holds_batches_back_and_ends_by_itself(store, launch):
    collector = launch(store, queue="64kib")
    node = collector.attach()
    node.store(numbered(0, 50))
    assert collector.sequences("limit=1&until=0") == []
    with store.outage():
        for batch in range(1, 30):
            node.send(numbered(50 * batch, 50))
        wait_for(lambda: collector.metric("gtpagent_queue_bytes") >= 65536, "a full queue")
        # Neither gRPC nor the figures wait for the database.
        collector.attach(3).next_settings()
        assert collector.get("/v1/links/1/2")["delay_ns"]["samples"] == 50
        if store.kind == "mariadb":
            wait_for(lambda: collector.request("GET", "/v1/health")[0] == 503, "bad health")
            assert collector.metric("gtpagent_store_up") == 0
            assert collector.request("GET", "/v1/reports")[0] == 503
            assert collector.request("PUT", "/v1/nodes/2/settings", {})[0] == 503
            late = launch(store)
            assert late.request("GET", "/v1/settings")[0] == 503
        assert node.acknowledged == 1
        assert collector.metric("gtpagent_queue_bytes") < 65536 + 15000

    node.wait_ack(30)
    assert store.rows("SELECT seq FROM reports ORDER BY id") == [[n] for n in range(1500)]
    assert collector.sequences("limit=1000&since=%d" % (T0 + 1499)) == [1499]
    assert collector.get("/v1/links/1/2")["delay_ns"]["samples"] == 1500
    assert collector.wait("/v1/health")["store_up"]
    if store.kind == "mariadb":
        assert late.wait("/v1/settings") == {"settings": []}


def test_a_write_that_fails_halfway_leaves_nothing_and_is_repeated(store, launch):
    collector = launch(store)
    node = collector.attach()
    node.next_settings()
    store.script("ALTER TABLE hops RENAME TO away")
    node.send(numbered(0, 70))
    collector.agent.wait_log("hops.*trying again")
    # Four more tries outlast a sync of the figures, whose success is no recovery.
    errors = collector.metric("gtpagent_store_errors_total")
    wait_for(lambda: collector.metric("gtpagent_store_errors_total") >= errors + 4, "the tries")
    assert "ready" not in collector.agent.log().partition("trying again")[2]
    assert collector.request("GET", "/v1/health")[0] == 503
    assert (node.acknowledged, store.count("reports")) == (0, 0)
    store.script("ALTER TABLE away RENAME TO hops")
    node.wait_ack(1)
    assert (store.count("reports"), collector.metric("gtpagent_hops_total")) == (70, 140)


def test_figures_survive_a_restart(store, launch):
    collector = launch(store)
    collector.attach().store([crossing(1, 2, 6 * MS, sequence=1), crossing(2, 1, 4 * MS, flow=9)])
    collector.agent.stop()
    collector = launch(store)
    collector.attach(run=2).store([crossing(1, 2, 8 * MS, sequence=2)])
    delay = collector.wait("/v1/links/1/2", lambda link: link["clock"]["trusted"])["delay_ns"]
    assert (delay["min"], delay["last"], delay["samples"]) == (5 * MS, 7 * MS, 2)
    assert collector.get("/v1/flows")["flows"][0]["received"] == 2


def test_retention_by_count_and_by_age(store, launch):
    collector = launch(store, max_reports=25)
    node = collector.attach()
    for batch in range(5):
        node.store(numbered(10 * batch, 9) + [b"junk"])
        assert collector.sequences()[-1] == 10 * batch + 8
    assert collector.sequences() == [*range(30, 39), *range(40, 49)]
    assert [store.count(table) for table in ("hops", "unparsed", "batches")] == [36, 2, 2]

    store.script("UPDATE batches SET stored_ms = stored_ms - 86400001 WHERE seq = 4;"
                 "UPDATE batches SET stored_ms = stored_ms - 86000000 WHERE seq = 5")
    wait_for(lambda: collector.sequences() == list(range(40, 49)), "the older batch to go")
    assert [store.count(table) for table in ("hops", "unparsed", "batches")] == [18, 1, 1]


def test_the_number_of_settings_is_limited(store, launch):
    collector = launch(store)
    collector.put(1, sampling=1)
    store.script("INSERT INTO settings (node_id, revision) VALUES " +
                 ",".join(f"({node}, 1)" for node in range(2, 1025)))
    status, body = collector.request("PUT", "/v1/nodes/5000/settings", {})
    assert status == 409 and "1024 nodes" in body["error"]
    assert collector.put(1, sampling=2)["wanted"] == {"sampling": 2}


def test_schema_version_1_still_opens(store, launch):
    store.script((Path(__file__).parent / f"schema/v1-{store.kind}.sql").read_text())
    collector = launch(store)
    old = collector.reports("node=1&flow=7")
    assert [(found["sequence"], found["hops"][1]["ingress_ns"]) for found in old] == [
        (0, T0 + 6 * MS)]
    assert collector.wait("/v1/links/1/2")["delay_ns"]["min"] == 5 * MS
    assert collector.get("/v1/nodes/2")["status"]["name"] == "edge"
    assert collector.get("/v1/nodes/2/settings")["wanted"] == {"roles": ["sink"], "sampling": 4}

    node = collector.attach()
    node.store(numbered(50, 1), sequence=1)
    node.store(numbered(60, 1), sequence=2)
    assert collector.sequences("flow=7") == [0, 60]


def test_a_newer_schema_is_refused_and_left_alone(store, launch):
    running = launch(store)
    node = running.attach()
    node.store(numbered(0, 1))
    store.script("INSERT INTO schema_version VALUES (99)")
    assert "schema has version 99" in refusal(launch(store))

    node.send(numbered(1, 1))
    running.agent.wait_log("schema has version 99")
    assert (node.acknowledged, store.count("reports")) == (1, 1)


def test_sqlite_needs_no_set_up(launch, tmp_path):
    launch(SqliteStore(Path("new/my #1?.db"))).attach().store(numbered(0, 1))
    assert not (tmp_path / "new/my #1?.db").stat().st_mode & 0o007


def test_a_file_that_is_no_database_is_refused_and_left_alone(launch, tmp_path):
    path = tmp_path / "notes.txt"
    path.write_text("precious\n" * 500)
    assert "not a database" in refusal(launch(SqliteStore(path)))
    assert path.read_text() == "precious\n" * 500
    assert "cannot create the file" in refusal(launch(SqliteStore(tmp_path / "a/b/c.db")))


@on_mariadb
def test_wrong_passwords(store, launch):
    assert "Access denied" in refusal(launch(store, url=store.url(f"{SECRET}x")))
    collector = launch(store, cache=store.redis.url(f"{SECRET}x"))
    collector.agent.wait_log("refused the user or password")
    collector.attach().store(numbered(0, 2))
    assert collector.sequences() == [0, 1]


@on_mariadb
def test_the_cache_is_used_never_stale_and_dispensable(store, launch):
    collector, redis = launch(store), store.redis
    node = collector.attach()
    node.store(numbered(0, 1))
    wait_for(lambda: collector.sequences() == [0] and collector.metric("gtpagent_cache_hits_total"),
             "a hit")
    node.store(numbered(1, 1))
    assert collector.sequences() == [0, 1]

    try:
        redis.process.send_signal(signal.SIGSTOP)
        node.store(numbered(2, 1))
        assert collector.sequences() == [0, 1, 2]
        redis.kill()
        assert collector.get("/v1/health")["cache_up"] is False
        assert launch(store).wait("/v1/links/1/2")
    finally:
        redis.kill()
        redis.start()
    collector.wait("/v1/health", lambda health: health["cache_up"])


@pytest.mark.parametrize("key, url, cause", [
    ("url", f"postgres://u:{SECRET}@h/d", "must start with"),
    ("url", f"mariadb://u:{SECRET}@h", "names no database"),
    ("url", f"mysql://u:{SECRET}/d", "port must be"),
    ("url", f"mariadb://u:{SECRET}%@h/d", "bad %-escape"),
    ("url", f"mariadb://h/d?password={SECRET}", "no options"),
    ("url", f"mariadb://u:{SECRET}@[::1/d", "closing ]"),
    ("url", f"redis://:{SECRET}@h", "not the store"),
    ("url", "sqlite:", "name is missing"),
    ("cache", f"redis://:{SECRET}@h/x", "is a number"),
    ("cache", f"mysql://u:{SECRET}@h/d", "start with redis://"),
])
def test_a_bad_url_is_named_without_its_password(programs, tmp_path, key, url, cause):
    path = tmp_path / "c.yaml"
    path.write_text(f"version: 1\ncontroller:\n  store:\n    {key}: {json.dumps(url)}\n")
    done = run(programs / "gtpagent", "check", "-c", path, check=False)
    assert done.returncode == 1 and SECRET not in done.stderr
    assert re.search(rf"c.yaml:4: controller.store.{key}: .*{re.escape(cause)}", done.stderr)
