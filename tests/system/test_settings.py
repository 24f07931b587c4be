# SPDX-License-Identifier: GPL-2.0
"""/proc/gtp5g and the module's parameters.

    GNB -- n3 -- [ upfgtp ] -- n6 -- SERVER
"""

import os
import re
from errno import EINVAL, ENOENT, ERANGE
from pathlib import Path

import pytest
from rig import GNB, N3, PARAMETERS, UE, UL_TEID, session

from lab.gtp5g_rules import VOLTH, VOLUME, far, qer, urr, volume
from lab.gtp5gx import Gtp5gx
from lab.guest import TOP

PROC = Path("/proc/gtp5g")


def write_error(path, text):
    with pytest.raises(OSError) as caught:
        path.write_bytes(text)
    return caught.value.errno


def show(namespace, kind, selection=None):
    with namespace.entered():
        if selection:
            (PROC / kind).write_text(selection)
        return (PROC / kind).read_text()


@pytest.mark.smoke
def test_files_and_defaults():
    assert {path.name: path.stat().st_mode & 0o777 for path in PROC.iterdir()} == {
        "qos": 0o644, "seq": 0o644, "dbg": 0o644,
        "pdr": 0o600, "far": 0o600, "qer": 0o600, "urr": 0o600}
    assert (PROC / "qos").read_text() == "QoS Enable: 1\n"
    assert (PROC / "seq").read_text() == "Sequence Number Enable: 1\n"
    assert (PROC / "dbg").read_text().endswith("Current: 1\n")
    assert {path.name: path.read_text().strip() for path in PARAMETERS.iterdir()} == {
        "compat_version": "0.9.16", "buffer_packets": "512", "buffer_bytes": str(64 << 20),
        "mbr_burst_ms": "100", "notify_rate": "500", "int_ext_type": "63"}
    assert not (PARAMETERS / "compat_version").stat().st_mode & 0o222
    release = (TOP / "VERSION").read_text()
    assert (PARAMETERS.parent / "version").read_text() == release
    assert Gtp5gx().info() == {"version": release.strip(), "compat_version": "0.9.16",
                               "qos": 1, "seq": 1}


@pytest.mark.parametrize("name", ["qos", "seq"])
def test_switch_is_global(upf, name):
    upf.set(PROC / name, "0\n")
    assert show(upf.ns, name).endswith(": 0\n")
    assert upf.gx.info()[name] == 0
    (PROC / name).write_text("7")
    assert upf.gx.info()[name]


def test_bad_writes_change_nothing(upf):
    upf.set(PROC / "dbg", 4)
    for name in "qos", "seq", "dbg":
        before = (PROC / name).read_text()
        for text in [b"\n", b"off", b"1x", b"\xff", b"9" * 5000] + [b"5", b"-1"] * (name == "dbg"):
            assert write_error(PROC / name, text) == EINVAL, (name, text)
        assert (PROC / name).read_text() == before
    assert before.endswith("Current: 4\n")


def test_parameter_ranges(upf):
    for value in 1, 1000:
        upf.set(PARAMETERS / "mbr_burst_ms", value)
    for text in b"0", b"1001":
        assert write_error(PARAMETERS / "mbr_burst_ms", text) in (EINVAL, ERANGE)
    assert (PARAMETERS / "mbr_burst_ms").read_text() == "1000\n"
    for name in "buffer_packets", "buffer_bytes", "mbr_burst_ms", "notify_rate":
        for text in b"-1", b"many":
            assert write_error(PARAMETERS / name, text) in (EINVAL, ERANGE)


@pytest.mark.smoke
def test_rule_files(upf):
    seid = 5000000000
    upf.add(*session(qer(71, seid, qfi=37), seid=seid, precedence=4711, *[
        urr(81, seid, method=VOLUME, trigger=VOLTH, period=30, threshold=volume(123456))]))
    upf.passes_up()
    for kind, id, values in (("pdr", 1, [4711, UE, N3, UL_TEID, 71, 81, 84]), ("far", 2, [GNB]),
                             ("qer", 71, [71, 37]), ("urr", 81, [81, 30, 123456])):
        title, *lines = show(upf.ns, kind, f"upfgtp {seid} {id}\n").splitlines()
        assert kind.upper() in title
        assert all(re.fullmatch(r"\t.+: ?.*", line) for line in lines), lines
        words = {word for line in lines for word in re.findall(r"[\w.]+", line.split(":", 1)[1])}
        words |= {str(int(word, 16)) for word in words if word.startswith("0x")}
        assert words >= {str(seid), *map(str, values)}


def test_selection_is_per_namespace_and_looked_up_when_read(upf, netns):
    upf.add(*session())
    assert GNB in show(upf.ns, "far", "upfgtp 1 2")
    with upf.ns.entered():
        for text, error in ((b"upfgtp 1 99", ENOENT), (b"upfgtp 2 2", ENOENT), (b"n3 1 2", ENOENT),
                            (b"nosuch 1 2", ENOENT), (b"upfgtp 1", EINVAL), (b"x" * 5000, EINVAL),
                            (b"upfgtp one 2", EINVAL)):
            assert write_error(PROC / "far", text) == error, text
    assert GNB in show(upf.ns, "far")
    with pytest.raises(OSError):
        show(netns("other"), "far")
    upf.delete(far(2))
    with pytest.raises(OSError):
        show(upf.ns, "far")


def test_open_rule_file_survives_the_device(upf):
    upf.add(*session())
    with upf.ns.entered(), open(PROC / "pdr", "r+b", buffering=0) as file:
        file.write(b"upfgtp 1 1")
        upf.rtnl.del_link("upfgtp")
        with pytest.raises(OSError):
            os.pread(file.fileno(), 4096, 0)
