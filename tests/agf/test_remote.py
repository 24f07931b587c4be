# SPDX-License-Identifier: GPL-2.0
"""Another control part, by JSON over UDP; and starts and runs that must fail."""

import json
import signal

import pytest
from agf_rig import N3, UPF
from test_traffic import marks

from lab.net import wait_for

TOKEN = "a-token-of-the-test"


def test_another_control_part_drives_it(bare):
    first, second, third = bare.homes[0], bare.homes[2], bare.homes[3]
    agf = bare.start(n2=None, max_gateways=2,
                     control={"notify": "127.0.0.1:9000", "token": TOKEN})
    with bare.ns.socket() as part, bare.ns.socket() as client:
        part.bind(("127.0.0.1", 9000))
        part.settimeout(30)
        client.settimeout(30)
        client.connect(("127.0.0.1", 9472))

        def heard(kind, home):
            while True:
                message = json.loads(part.recv(2000))
                if (message["type"], message["mac"]) == (kind, home.mac):
                    return message

        def ask(**message):
            client.send(json.dumps({"token": TOKEN, **message}).encode())
            return json.loads(client.recv(2000)).get("error")

        def session(home, **changes):
            return ask(**{"supi": home.supi, "ue_ip": home.ue, "ul_ip": UPF, "ul_teid": home.number,
                          "dl_ip": N3[home.adaptor], "dl_teid": 100 + home.number, **changes})

        assert "no gateway with that subscriber number" in session(first)
        for home in first, second:
            home.start()
            attach = heard("attach", home)
            assert attach == {"version": 1, "type": "attach", "supi": home.supi, "mac": home.mac,
                              "dl_ip": N3[home.adaptor], "dl_teid": attach["dl_teid"],
                              "token": TOKEN}
        third.start()
        agf.agent.wait_log(f"no lease for {third.mac} .*: max_gateways is reached")
        third.close()
        agf.agent.process.send_signal(signal.SIGHUP)
        # An answer to this would be taken for that to the next.
        client.send(json.dumps({"token": TOKEN, "type": "error", "error": "no"}).encode())
        assert session(first) is None
        for changes, error in [
                ({"ue_ip": first.ue}, "another gateway has its address"),
                ({"dl_teid": 101}, "another gateway has its downlink TEID"),
                ({"dl_ip": N3["kernel"]}, "not the N3 address"),
                ({"ue_ip": "127.0.0.1"}, "no IPv4 address that a gateway could use"),
                ({"ul_teid": 1 << 32}, "'ul_teid' must be a whole number from 1 to 4294967295"),
                ({"version": 2}, "'version' must be"), ({"mbr": 1}, "unknown key 'mbr'"),
                ({"flows": [{"qfi": 1}] * 17}, "'flows' must be a list of at most 16"),
                ({"filters": [{"qfi": 1, "remote": "10.0.0.0/33"}]}, "prefix length")]:
            assert error in session(second, **changes)
        before = agf.metric("malformed_total", "json")
        for stranger in b"{", b"[" * 16000, b" " * 20000, b'{"token": "another-token"}':
            client.send(stranger)
        assert session(second) is None
        assert agf.metric("malformed_total", "json") == before + 4

        filters = [{"qfi": 5, "protocol": 17, "remote": "10.0.6.0/24", "remote_ports": [80, 81]}]
        for home in first, second:
            bare.open_tunnel(home, 100 + home.number)
            assert home.online().address == home.ue and bare.reaches(home)
            assert "cannot change" in session(home, ue_ip="10.60.9.9")
            assert session(home, qfi=7, filters=filters) is None
            assert marks(bare, home, (1, 80), (1, 82)) == [5, 7]
        first.release()
        heard("detach", first)
        assert ask(type="release", supi=second.supi, reason="over\nand out") is None
    wait_for(lambda: not agf.gateways(), "both to go")
    assert r"is offline: over\x0aand out" in agf.agent.log() and TOKEN not in agf.agent.log()
    assert bare.leftovers() == ""


@pytest.mark.parametrize("plane, text", [
    ({"links": ["n3"]}, "n3 has an IPv4 address, so the host is using it"),
    ({"links": ["none0"], "adaptor": "user"}, "none0: there is no Ethernet link of that name"),
    ({"links": ["kernel0"], "n3": "10.9.9.9"}, "cannot make the device on 10.9.9.9")])
def test_a_start_that_fails_says_why_and_leaves_the_host_alone(bare, plane, text):
    with pytest.raises(RuntimeError, match=f"(?s)ended with 2:.*{text}"):
        bare.start(planes=[{"n3": N3["kernel"], **plane}])
    assert "agfgtp" not in bare.ns.ip("link", "rule")
    with bare.ns.entered(), open("/proc/sys/net/ipv4/conf/n3/arp_ignore") as setting:
        assert setting.read() == "0\n"


@pytest.mark.parametrize("command, text", [
    ("link del gone0", "gone0: the link was removed"),
    ("link del agfgtp", "the plane's device was removed or set down")])
def test_losing_a_link_or_the_device_ends_it_and_frees_the_link(bare, command, text):
    bare.ns.ip("link add gone0 up type veth peer name gone1")
    agent = bare.start(planes=[{"n3": N3["kernel"], "links": ["gone0"]}]).agent
    bare.ns.ip(command)
    assert agent.process.wait(60) == 2 and text in agent.log()
    assert "gone0" not in bare.ns.ip("rule")
    bare.ns.run("ip", "link", "del", "gone0", check=False)
