# SPDX-License-Identifier: GPL-2.0
"""A gateway's way in and out, and what the core can do to it."""

import contextlib
import os
import signal
from pathlib import Path

import pytest
from agf_rig import K, OPC, SERVER

from lab import packets
from lab.agf import ROUTER
from lab.net import wait_for

RELEASE_REQUEST, RELEASE_COMPLETE, DEREGISTRATION = 0xd1, 0xd4, 0x45


@contextlib.contextmanager
def counts(rig, name, *labels, at_least=1):
    before = rig.agf.metric(name, *labels)
    yield
    wait_for(lambda: rig.agf.metric(name, *labels) >= before + at_least, f"{name} {labels}", 60)


def test_gateways_of_both_adaptors_come_online_and_leave(rig):
    rig.attach(*rig.homes)
    assert all(map(rig.reaches, rig.homes))
    assert [home.online()[3:] for home in rig.homes] == [("1456", ["10.0.6.53"])] * 4
    shown = rig.agf.gateways()
    assert [(shown[home.mac]["supi"], shown[home.mac]["adaptor"], shown[home.mac]["state"])
            for home in rig.homes] == [(home.supi, home.adaptor, "bound") for home in rig.homes]
    assert rig.amf.events("setup", 0)[-1] == {
        "event": "setup", "name": "gtp5gx-agf", "id": "01020304", "plmn": "00f110",
        "tac": "000001", "sst": 1, "sd": "010203"}
    first = rig.homes[0]
    assert rig.amf.wait("nas", supi=first.supi, type=0xc1)["dnn"] == "home.example"
    assert rig.amf.wait("nas", supi=first.supi, type=0x5e)["imeisv"] == \
        f"imeisv-00000{first.supi[-9:]}00"
    assert {event["stream"] for event in rig.amf.events("UplinkNASTransport")} == {1}
    assert first.ue in rig.leftovers()

    for home in rig.homes:
        home.renew()
        wait_for(lambda: len(home.leases()) == 2, "the renewal")
    with counts(rig, "ended_total", "by_gateway", at_least=4):
        for home in rig.homes:
            home.release()
    rig.wait_until_empty()
    assert [event["type"] for event in rig.amf.events("nas", supi=first.supi)] == [
        0x41, 0x57, 0x5e, 0x43, 0xc1, RELEASE_REQUEST, RELEASE_COMPLETE, DEREGISTRATION]
    rig.amf.wait("UEContextReleaseComplete", 4)
    assert rig.leftovers() == ""
    assert K not in rig.agf.agent.log() and OPC not in rig.agf.agent.log()


def test_all_that_we_send_is_kept_for_tshark(rig):
    """Without a cipher, so that judge_capture.py can read NAS too."""
    home = rig.homes[0]
    with rig.tap() as n2, home.wire() as line:
        rig.amf.do("close")
        rig.amf.wait("setup")
        wait_for(lambda: rig.agf.metric("amf_up"), "the new association")
        rig.attach(home, ciphering=0)
        rig.amf.do("nas", supi=home.supi, hex="7e005b05")
        rig.amf.do("nas", supi=home.supi, hex="7e0054d1")
        rig.amf.do("modify", supi=home.supi, flows=[{"qfi": 2, "mbr": [1000, 1000]}])
        rig.amf.do("ngap", hex="00")
        rig.amf.wait("ErrorIndication")
        home.release()
        rig.wait_until_empty()
        rig.amf.do("reset")
        rig.amf.wait("NGResetAcknowledge")
        captured = []
        for sock in n2, line:
            sock.setblocking(False)
            with contextlib.suppress(BlockingIOError):
                while True:
                    captured.append(sock.recv(65536))
    assert len(captured) > 30
    packets.write_pcap(Path(os.environ["LAB_RESULTS"], "agf.pcap"),
                       [packet for packet in captured if packet[0] == 0x45])


REFUSALS = {
    "other key": ({"k": "00" * 16}, "authentication", "the core has another K or OPc"),
    "no integrity": ({"integrity": 0}, "authentication", "the AMF chose NIA0"),
    "unknown to the core": ({"supi": "imsi-0"}, "registration_rejected",
                            "5GMM cause 7, 5GS services not allowed"),
    "session rejected": ({"reject": 27}, "session_rejected", "27, missing or unknown DNN"),
    "router's address": ({"address": ROUTER}, "unusable_session", "that of dhcp.router"),
    "GBR above MBR": ({"flows": [{"qfi": 9, "gbr": [9, 9], "mbr": [5, 5]}]}, "unusable_session",
                      "GBR is above its MBR"),
    "17 flows": ({"flows": [{"qfi": qfi} for qfi in range(1, 18)]}, "unusable_session",
                 "more than 16 QoS flows"),
}


def forget_pauses(rig):
    count = rig.agf.agent.log().count("read the keys")
    rig.agf.agent.process.send_signal(signal.SIGHUP)
    rig.agf.agent.wait_log("read the keys", count + 1)


@pytest.mark.parametrize("case", REFUSALS)
def test_a_refusal_gives_no_lease_and_leaves_nothing(rig, case):
    changes, reason, text = REFUSALS[case]
    home = rig.homes[0]
    rig.subscribe(home, **changes)
    if "supi" in changes:
        rig.amf.do("remove", supi=home.supi)
    with counts(rig, "refused_total", reason):
        home.start()
    home.close()
    rig.agf.agent.wait_log(rf"kernel0: no lease for {home.mac} \({home.supi}\): .*{text}")
    rig.wait_until_empty()
    rig.amf.wait("UEContextReleaseComplete")
    assert (home.address, rig.leftovers(), rig.amf.do("refuse")) == (None, "", 0)
    forget_pauses(rig)


def test_keys_can_be_added_and_withdrawn_while_it_runs(rig):
    home, other = rig.homes[2:]
    rig.attach(home, other)
    rig.agf.key_file.write_text(f"{home.mac} {K}\n")
    rig.agf.agent.process.send_signal(signal.SIGHUP)
    rig.agf.agent.wait_log(r"agf.keys:1: expected three columns.*\n.*the keys stay as they were")
    assert len(rig.agf.gateways()) == 2

    rig.agf.write_keys({other.mac: (K, OPC)})
    with counts(rig, "refused_total", "unknown_subscriber"):
        forget_pauses(rig)
        home.renew()
    rig.agf.agent.wait_log(f"no lease for {home.mac} .*: the key file does not have its MAC")
    rig.amf.wait("nas", supi=home.supi, type=DEREGISTRATION)
    assert list(rig.agf.gateways()) == [other.mac] and rig.reaches(other)
    rig.agf.write_keys(rig.keys)
    forget_pauses(rig)


def test_a_stale_sequence_number_is_resynchronised(rig):
    home = rig.homes[2]
    rig.attach(home)
    home.release()
    rig.wait_until_empty()
    rig.amf.mark()
    rig.attach(home, sqn=5)
    assert rig.amf.wait("nas", type=0x59)["cause"] == 21
    # A second authentication changes the keys under a running session.
    rig.amf.do("authenticate", supi=home.supi)
    rig.amf.wait("nas", 2, type=0x5e)
    rig.amf.do("nas", supi=home.supi, hex="7e0054d1")
    rig.amf.wait("nas", type=0x55, header=2)
    assert rig.reaches(home)


@pytest.mark.parametrize("verb, reason", [
    ("release", "by_core"), ("deregister", "by_core"), ("release-context", "by_core"),
    ("reset", "by_core"), ("close", "no_amf")])
def test_a_session_that_the_core_ends_comes_back(rig, verb, reason):
    home = rig.homes[0]
    rig.attach(home)
    with counts(rig, "ended_total", reason):
        rig.amf.do(verb, supi=home.supi)
    rig.wait_until_empty()
    assert rig.leftovers() == ""
    wait_for(lambda: rig.agf.metric("amf_up"), "an association")
    home.renew()
    rig.follow(home, 2)
    wait_for(lambda: len(home.leases()) == 2, "the same lease again")
    assert rig.reaches(home)


def test_malformed_ngap_and_nas_are_counted_and_change_nothing(rig):
    home = rig.homes[0]
    rig.attach(home)
    ngap = ["00", "0004400300", "000440030000 00", "0004400a000001000a00ff00", "ff" * 20000]
    with counts(rig, "malformed_total", "ngap", at_least=len(ngap)):
        for message in ngap:
            rig.amf.do("ngap", hex=message.replace(" ", ""))
    rig.amf.wait("ErrorIndication", len(ngap))
    nas = [("plain-nas", "7e004701"), ("plain-nas", "7e0244332211097e004701"), ("replay", ""),
           ("plain-nas", "7e"), ("nas", "7e006801ffff"), ("nas", "7e00680100022e01"),
           ("nas", "7e00ee")]
    with counts(rig, "malformed_total", "nas", at_least=len(nas)):
        for verb, message in nas:
            rig.amf.do(verb, supi=home.supi, hex=message)
    log = rig.agf.agent.log()
    assert "it lacks integrity protection" in log and "it exceeds 16,384 bytes" in log
    assert log.count("its integrity check failed") == 2
    assert rig.reaches(home) and rig.agf.gateways()[home.mac]["state"] == "bound"


def test_without_an_amf_there_is_no_lease_until_it_comes(bare):
    home = bare.homes[0]
    bare.amf.do("refuse", on=True)
    agf = bare.start(attach_timeout="1s")
    agf.agent.wait_log("NG Setup failed with cause misc 4, unknown PLMN")
    bare.subscribe(home, silent=True)
    home.start()
    agf.agent.wait_log(f"no lease for {home.mac} .*: no association with the AMF at")
    assert agf.metric("refused_total", "no_amf") and not agf.metric("amf_up")

    bare.amf.do("refuse", on=False)
    agf.agent.wait_log(f"no lease for {home.mac} .*: the core gave no session in time")
    home.close()
    bare.wait_until_empty()
    assert agf.metric("refused_total", "timeout") and not home.address
    assert bare.leftovers() == ""


def test_after_a_restart_gateways_come_back_by_themselves(bare):
    """One keeps its address; the other is given a new one, and gets there through a NAK."""
    same, moved = bare.homes[0], bare.homes[2]
    agf = bare.start(dhcp={"lease": "16s", "dns": [SERVER]})
    agf.wait_for_amf()
    for home in same, moved:
        bare.subscribe(home)
        home.start("dhclient")
    assert [home.online().dns for home in (same, moved)] == [[SERVER]] * 2
    agf.agent.kill()
    bare.amf.wait("closed")
    bare.amf.mark()
    moved.ue = "10.60.7.7"
    bare.subscribe(moved)
    agf.start()
    for home in same, moved:
        bare.follow(home)
        wait_for(lambda: home.address == home.ue and
                 agf.gateways()[home.mac]["state"] == "bound", "the lease", 60)
        assert bare.reaches(home)

    # A client that falls silent loses its session with its lease.
    moved.close()
    agf.agent.wait_log(f"{moved.mac} .* is offline: its lease expired")
    assert list(agf.gateways()) == [same.mac]
    agf.agent.stop()
    assert bare.amf.wait("closed")["contexts"] == 0
    assert bare.leftovers() == ""
    rest = bare.ns.ip("rule", "link") + bare.ns.run("tc", "filter", "show", "dev", "kernel0",
                                                    "ingress").stdout
    assert "216" not in rest and "agfgtp" not in rest
