# SPDX-License-Identifier: GPL-2.0
"""gogtp5g-link and gogtp5g-tunnel, used as their examples use them.

    ran: 10.60.0.1, gtp (role RAN) ---- N3 ---- upf: gtp (role UPF), 10.0.6.2
"""

import json
import shlex
from contextlib import closing

import pytest

from lab import upf_traffic
from lab.gtp5gx import Gtp5gx
from lab.net import connect, wait_for
from lab.netlink_route import IFF_UP, Rtnl
from lab.upf_network import DATA_NETWORK, GNB_N3, SERVER, UE, UE_POOL, UPF_N3
from lab.upf_session import device


def links(namespace):
    with closing(Rtnl(namespace)) as rtnl:
        return {name: rtnl.link(name) for name in rtnl.names()}


@pytest.fixture
def add_link(netns):
    """gogtp5g-link stays running to hold the socket."""
    holders = []

    def add(namespace, *options):
        holders.append(namespace.start("gogtp5g-link", "add", "gtp", *options))
        wait_for(lambda: links(namespace).get("gtp", {}).get("flags", 0) & IFF_UP, "the link", 120)
        return holders[-1]

    yield add
    for holder in holders:
        holder.kill()
        holder.wait()


def tunnel(namespace, line):
    """The Go decoder logs each attribute that it does not know."""
    done = namespace.run("gogtp5g-tunnel", *shlex.split(line))
    assert done.stderr == ""
    return json.loads(done.stdout) if line.startswith(("get", "list")) else done.stdout


def refusal(namespace, line):
    done = namespace.run("gogtp5g-tunnel", *shlex.split(line), check=False)
    assert done.returncode == 1
    return done.stderr


@pytest.mark.smoke
def test_traffic_between_both_roles(netns, add_link):
    ran, upf = netns("ran"), netns("upf")
    connect(ran, "n3", f"{GNB_N3}/24", upf, "n3", f"{UPF_N3}/24")
    add_link(ran, "--ran")
    add_link(upf)
    for namespace, local, teid, peer, peer_teid in ((ran, GNB_N3, 87, UPF_N3, 78),
                                                    (upf, UPF_N3, 78, GNB_N3, 87)):
        tunnel(namespace, "add far gtp 1 --action 2")
        tunnel(namespace, f"add far gtp 2 --action 2 --hdr-creation 0 {peer_teid} {peer} 2152")
        tunnel(namespace, f"add pdr gtp 1 --pcd 1 --hdr-rm 0 --ue-ipv4 {UE} "
                          f"--f-teid {teid} {local} --far-id 1")
        tunnel(namespace, f"add pdr gtp 2 --pcd 2 --ue-ipv4 {UE} --far-id 2")
    ran.ip(f"addr add {UE}/32 dev lo", f"route add {DATA_NETWORK} dev gtp src {UE}")
    upf.ip(f"addr add {SERVER}/32 dev lo", f"route add {UE_POOL} dev gtp")

    assert upf_traffic.ping(ran, SERVER, 2).received == 2
    for namespace in ran, upf:
        with closing(Gtp5gx(namespace)) as family:
            forwarded = family.sessions()[0]["forwarded"]
        assert (forwarded["ul_packets"], forwarded["dl_packets"]) == (2, 2)
    size = 1 << 20
    for transfer in upf_traffic.tcp(ran, upf, SERVER, size):
        assert (transfer.received, transfer.intact) == (size, True)

    tunnel(upf, "mod far gtp 1 --action 1")
    with ran.socket() as sock:
        sock.sendto(b"dropped", (SERVER, 9))
    assert wait_for(lambda: device(upf)["drops"], "the drop").keys() == {"far_drop"}


def test_rules_read_back_as_written(netns, add_link):
    upf = netns("upf")
    add_link(upf)
    tunnel(upf, f"add far gtp 7:1 --action 2 --hdr-creation 0 87 {GNB_N3} 2152 --fwd-policy 12")
    tunnel(upf, "add qer gtp 7:2 --qfi 9 --mbr-ul 123456 --gbr-dl 1000 --rqi 1 --ppi 3")
    tunnel(upf, "add urr gtp 7:3")
    tunnel(upf, f"add pdr gtp 7:4 --pcd 10 --ue-ipv4 {UE} --far-id 1 --qer-id 2 --src-intf 1 "
                f"--sdf-desp 'permit out 17 from {DATA_NETWORK} 53,5000-5010 to {UE}' --sdf-id 6 "
                "--pdn-type 1 --buffer-usock-path /run/nobody")
    tunnel(upf, "mod pdr gtp 7:4 --pcd 20")
    tunnel(upf, "mod qer gtp 7:2 --mbr-dl 654321")

    pdr = tunnel(upf, "get pdr gtp 7:4")
    assert [pdr[key] for key in ("SEID", "ID", "Precedence", "FARID", "QERID")] == [
        7, 4, 20, 1, [2]]
    assert (pdr["PDI"]["UEAddr"], pdr["PDI"]["SDF"]["BID"]) == (UE, 6)
    flow = pdr["PDI"]["SDF"]["FD"]
    assert (flow["Proto"], flow["Src"]["IP"], flow["Dst"]["IP"]) == (17, "10.0.6.0", UE)
    assert flow["SrcPorts"] == [[53], [5000, 5010]]
    assert tunnel(upf, "list pdr") == [pdr]

    far, = tunnel(upf, "list far")
    assert (far["Action"], far["PDRIDs"], far["Param"]["Policy"]) == (2, [4], "12")
    assert far["Param"]["Creation"] == {"Desc": 0, "TEID": 87, "PeerAddr": GNB_N3, "Port": 2152}
    qer, = tunnel(upf, "list qer")
    assert (qer["MBR"]["UL_Kbps"], qer["MBR"]["DL_Kbps"], qer["GBR"]["DL_Kbps"]) == (
        123456, 654321, 1000)
    assert (qer["QFI"], qer["RQI"], qer["PPI"]) == (9, 1, 3)

    assert "file exists" in refusal(upf, "add far gtp 7:1 --action 1")
    assert "no such file" in refusal(upf, "mod far gtp 8:1 --action 1")
    assert "invalid argument" in refusal(upf, "mod pdr gtp 7:4 --far-id 99")
    assert "URRID:3" in tunnel(upf, "delete urr gtp 7:3")
    for rule in "pdr gtp 7:4", "qer gtp 7:2", "far gtp 7:1":
        tunnel(upf, f"delete {rule}")
    assert device(upf)["sessions"] == 0


def test_link_goes_when_deleted_or_when_its_holder_is_killed(netns, add_link):
    upf = netns("upf")
    holder = add_link(upf)
    upf.run("gogtp5g-link", "del", "gtp")
    assert "gtp" not in links(upf)
    holder.kill()
    holder.wait()

    add_link(upf).kill()
    with closing(Rtnl(upf)) as rtnl:
        wait_for(lambda: "gtp" not in rtnl.names(), "the link to go")
