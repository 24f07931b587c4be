# SPDX-License-Identifier: GPL-2.0
"""packaging/deploy/hosts at work, in the guest: python3 -m deploy.hosts FOLDER

    ue -- gnb -- upf1 -- upf2 -- upf3 -- dn
                   |       |       |
         ----------+---+---+-------+-------+-------------+---- 192.0.2.0/24
                       |           |       |             |
                 collector-a  collector-b  db        prometheus

FOLDER has `site`, as configure.sh made it, and MariaDB's empty `data`.
"""

import contextlib
import json
import os
import re
import shutil
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any
from urllib.parse import urlencode

import yaml  # type: ignore[import]

from lab.agent import Agent, rest
from lab.guest import BUILD, TOP
from lab.net import Namespace, load_module, run, wait_for
from lab.scenarios._demo import Demo
from lab.scenarios._int import build_network, session_commands
from lab.scenarios._int_network import LINKS, NODES, Network, n9
from lab.store_servers import MariaDb, Redis
from lab.upf import DEVICE
from lab.upf_network import SERVER, UE_POOL

DOMAIN, PATIENCE = "lab.test", 240
WORK = Path("/run/tmp/deploy")
COLLECTORS = "collector-a", "collector-b"


def eventually(what: str, condition: Callable[[], object]) -> None:
    """Asks seldom, since an emulated CPU has the servers to run as well."""
    wait_for(condition, what, PATIENCE, interval=2)


class Site:
    def __init__(self, stack: contextlib.ExitStack, net: Network) -> None:
        self.stack, self.net = stack, net
        self.hosts = {name: Namespace(name) for name in (*COLLECTORS, "db", "prometheus")}
        switch, names = Namespace("switch"), []
        switch.ip("link add lan up type bridge")
        for number, host in enumerate([*self.hosts.values(), *net.upfs.values()], 1):
            switch.ip(f"link add {host.name} up master lan type veth peer lan netns {host.name}")
            host.ip(f"addr add 192.0.2.{number}/24 dev lan", "link set lan up", "link set lo up")
            names.append(f"192.0.2.{number} {host.name}.{DOMAIN}"
                         + f" collectors.{DOMAIN}" * (host.name in COLLECTORS))
        (WORK / "hosts").write_text("\n".join(["127.0.0.1 localhost", *names, ""]))
        run("mount", "--bind", WORK / "hosts", "/etc/hosts")
        os.environ["RESOLV_MULTI"] = "on"
        self.database, self.cache = MariaDb(WORK), Redis(WORK / "site/db")
        stack.callback(self.database.kill)
        stack.callback(self.cache.kill)

    def start(self, host: Namespace, *command: object) -> "subprocess.Popen[str]":
        with (WORK / f"{host.name}.log").open("a") as log:
            process = host.start(*command, stdout=log, stderr=log)
        self.stack.callback(process.kill)
        return process

    def start_database(self) -> None:
        with self.hosts["db"].entered():
            self.database.launch("/usr/sbin/mariadbd", "mariadbd",
                                 f"--defaults-file={WORK}/site/db/mariadb.cnf",
                                 *self.database.options()[1:], f"--socket={WORK}/socket")

    def start_stores(self) -> None:
        self.start_database()
        self.database.sql("mysql", (WORK / "site/db/mariadb.sql").read_text())
        with self.hosts["db"].entered():
            self.cache.launch("redis-check-rdb", "redis-server", "redis.conf")

    def start_collector(self, name: str) -> "subprocess.Popen[str]":
        return self.start(self.hosts[name], "gtpagent", "controller", "-c",
                          WORK / "site/collector/controller.yaml")

    def start_node(self, node: int) -> "subprocess.Popen[str]":
        """With the three changes that the example asks for."""
        settings = yaml.safe_load((WORK / "site/node/node.yaml").read_text())
        peer, = settings["node"]["telemetry"]["peers"]
        peers = [{**peer, "address": n9(far, near)} for near, far in LINKS if near == node]
        settings["node"]["id"] = node
        settings["node"]["telemetry"]["peers"] = peers
        if len(peers) > 1:
            settings["node"]["telemetry"]["roles"] = ["transit"]
        file = WORK / f"site/node/upf{node}.yaml"
        file.write_text(json.dumps(settings))
        return self.start(self.net.upfs[node], "gtpagent", "node", "-c", file)

    def start_prometheus(self) -> None:
        """It also scrapes a controller with the failover example, for the dashboard's last row."""
        host, folder = self.hosts["prometheus"], WORK / "site/prometheus"
        host.ip("addr add 10.0.4.1/32 dev lo", "addr add 10.0.4.10/32 dev lo")
        example = yaml.safe_load((TOP / "packaging/examples/failover-controller.yaml").read_text())
        with host.entered():
            proxy = Agent("controller", {
                **example["controller"], "rest": {"listen": "127.0.0.1:9470"},
                "store": {"url": "sqlite:proxy.db"}, "grpc": {"listen": "127.0.0.1:0"},
                "n4": {**example["controller"]["n4"], "journal": {"path": "n4.journal"}}}, WORK,
                log_level="error")
        self.stack.callback(proxy.kill)
        with (folder / "prometheus.yml").open("a") as file:
            file.write("  - {job_name: proxy, static_configs: [{targets: ['127.0.0.1:9470']}]}\n")
        self.start(host, BUILD / "prometheus/usr/bin/prometheus",
                   f"--config.file={folder}/prometheus.yml",
                   f"--storage.tsdb.path={WORK}/tsdb", "--web.listen-address=127.0.0.1:9090")

    def prometheus(self, path: str, **query: str) -> Any:
        """None while it starts."""
        with contextlib.suppress(ConnectionRefusedError):
            status, answer = rest(self.hosts["prometheus"], 9090, "GET",
                                  f"/api/v1/{path}?{urlencode(query)}")
            if status not in (200, 503):
                raise RuntimeError(f"{query}: {answer}")
            return answer["data"] if status == 200 else None

    def values(self, query: str) -> list[float]:
        data = self.prometheus("query", query=query)
        return [float(one["value"][1]) for one in data["result"]] if data else []

    def expect(self, query: str, *values: float) -> None:
        eventually(f"{query} to be {values}", lambda: self.values(query) == list(values))

    def log(self, name: str) -> str:
        return (WORK / f"{name}.log").read_text()


def dashboard_queries() -> list[str]:
    dashboard = json.loads((TOP / "packaging/deploy/grafana/dashboard.json").read_text())
    queries = [target["expr"].replace("$node", ".*").replace("$__rate_interval", "1m")
               for panel in dashboard["panels"] for target in panel.get("targets", [])]
    for variable in dashboard["templating"]["list"]:
        if found := re.fullmatch(r"label_values\((\w+), (\w+)\)", variable["query"]):
            queries.append(f'{found[1]}{{{found[2]}!=""}}')
    return queries


def build_user_plane(demo: Demo) -> Network:
    net = build_network(demo)
    for node, upf in net.upfs.items():
        for line in f"link add {DEVICE}", *session_commands(node):
            upf.run("gtpctl", *line.split())
    net.upfs[NODES[-1]].ip(f"route add {UE_POOL} dev {DEVICE}")
    return net


def check_queries(demo: Demo, site: Site) -> None:
    queries = dashboard_queries()
    waiting = set(queries)

    def all_answered() -> bool:
        # NaN is the one value that differs from itself.
        waiting.difference_update([query for query in waiting
                                   if any(value == value for value in site.values(query))])
        return not waiting

    with contextlib.suppress(TimeoutError):
        eventually("data", all_answered)
    demo.check("each query of the dashboard has data", not waiting,
               "\n".join(waiting) or f"{len(queries)} queries")
    sessions = site.values(next(query for query in queries if "node_sessions" in query))
    demo.check("two collectors do not double a sum", sessions == [len(NODES)], f"{sessions}")
    delays = sorted(site.values(next(query for query in queries if "link_delay" in query)))
    least = sorted(link.delay_ms / 1000 for link in LINKS.values())
    demo.check("it shows each link's delay", len(delays) == len(least) and sum(delays) > sum(least),
               ", ".join(f"{delay * 1000:.1f} ms" for delay in delays))

    rules = site.prometheus("rules")["groups"][0]["rules"]
    blind = [rule["name"] for rule in rules if rule["health"] != "ok"
             or not site.values(re.sub(r" (==|>) [\d.]+$", "", rule["query"]))]
    demo.check("each alert watches a series that exists", not blind, f"{len(rules)} {blind or ''}")


def scenario(demo: Demo, stack: contextlib.ExitStack) -> None:
    net = build_user_plane(demo)
    site = Site(stack, net)
    demo.step("Starting MariaDB, Redis, two collectors, three nodes and Prometheus")
    site.start_stores()
    first = site.start_collector(COLLECTORS[0])
    nodes = [site.start_node(node) for node in NODES]
    eventually("the nodes", lambda: all("connected" in site.log(f"upf{node}") for node in NODES))
    site.start_collector(COLLECTORS[1])
    site.start_prometheus()
    pings = [site.start(net.ue, "ping", "-qn", "-i", 0.1, "-w", 10 * PATIENCE, SERVER),
             site.start(net.dn, "ping", "-qn", "-w", 10 * PATIENCE, "10.60.0.99")]
    site.expect("sum by (instance) (gtp5gx_node_connected)", len(NODES), len(NODES))
    site.expect("gtpagent_cache_up", 1, 1)
    check_queries(demo, site)

    demo.step("Killing the collector that has the nodes")
    first.kill()
    site.expect('ALERTS{alertname="CollectorDown"}', 1)
    site.expect('rate(gtpagent_reports_total{job="gtp5gx"}[1m]) > bool 0 and up == 1', 1)
    site.expect("sum(gtp5gx_node_connected)", len(NODES))

    demo.step("Killing MariaDB, and starting it again")
    site.database.kill()
    site.expect('ALERTS{alertname="StoreDown"}', 1)
    site.start_database()
    site.expect('gtpagent_store_up{job="gtp5gx"}', 1)
    site.expect("sum(gtp5gx_node_buffered_bytes) < bool 2000", 1)

    for process in *pings, *nodes:
        process.terminate()
        process.wait(PATIENCE)
    read = sum(int(count) for node in NODES
               for count in re.findall(r"reports: (\d+) read", site.log(f"upf{node}")))
    stored = int(site.database.sql("telemetry", "SELECT COUNT(*) FROM reports")[0][0])
    demo.check("every report is stored once", 0 < read == stored, f"{stored} of {read}")


def main() -> int:
    shutil.copytree(sys.argv[1], WORK)
    load_module()
    demo = Demo("deploy")
    try:
        with contextlib.ExitStack() as stack:
            scenario(demo, stack)
    finally:
        for log in sorted(WORK.glob("*.log")):
            demo.say("\n".join([f"{log.name}:", *log.read_text().splitlines()[-12:]]))
    return 0 if demo.finish() else 1


if __name__ == "__main__":
    sys.exit(main())
