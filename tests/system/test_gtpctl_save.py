# SPDX-License-Identifier: GPL-2.0
"""gtpctl save and restore."""

import socket
from pathlib import Path

import pytest
from gtpctl import Gtpctl
from rig import DL_TEID, GNB, N3, UE, UL_TEID, session, sized

from lab.gtp5g_rules import FORW, far

pytestmark = pytest.mark.programs

# Every word of every kind, a PDR whose FAR is gone, and a name that needs quoting.
EVERYTHING = r"""gtpctl-save 1
link add upf0 role upf local 0.0.0.0 port 2152 mtu 1400 state up
far add upf0 0:0 action drop
bar add upf0 1:255 packets 64 delay 100ms
urr add upf0 1:4 method duration,volume trigger periodic,threshold,quota,0x4 period 30s \
info before-qos,packets threshold 1mb threshold-ul 2b threshold-dl 3b quota 1.5gb quota-ul 5kb \
quota-dl 6tb
urr add upf0 1:5
qer add upf0 1:3 gate dl-closed qfi 63 mbr-ul 1099511627.775mbit mbr-dl 10mbit gbr-ul 1kbit \
gbr-dl 2kbit rqi 1 ppi 7 correlation 8 rcsr 1
qer add upf0 1:4 mbr-dl 1mbit
far add upf0 1:2 action buffer,notify,0x10 peer 10.0.3.1 peer-teid 0 peer-port 2153 header 0 \
tos 40 mark 4294967295 bar 255
far absent upf0 1:9
pdr add upf0 1:1 precedence 4294967295 from core teid 1 local 10.0.3.2 ue 10.60.0.1 \
route 192.168.5.0/24,172.16.0.0/12 \
sdf "permit out udp from 10.0.0.0/8 53,80-90 to 1.0.3.0/255.0.255.0 7" \
sdf-id 1 sdf-tos 2 sdf-spi 3 sdf-label 4 sdf "permit in ip from any to 1.2.3.4" \
sdf "permit out 50 from 2001:db8::/32 to any" sdf all sdf-id 5 \
remove gtpu far 2 qer 3,1 urr 5,4 outer-source 10.0.3.9
pdr add upf0 1:2 precedence 1 teid 2 far 9
pdr add upf0 1:65535 precedence 2 ue 10.60.0.2 far 9
link add "#\"r\xffn" role ran local 0.0.0.0 port 9 mtu 1456 state down
qer add "#\"r\xffn" 18446744073709551615:4294967295 qfi 1
end
""".replace("\\\n", "")


@pytest.fixture
def empty(netns):
    return Gtpctl(netns("empty"))


@pytest.mark.smoke
def test_every_word_survives_the_round_trip(empty, tmp_path):
    path = tmp_path / "saved"
    path.write_text(EVERYTHING, encoding="utf-16", newline="\r\n")
    links, fars = empty.json(f"restore {path}", f"save {path}", "link", "far show upf0 1")
    assert path.read_text().split(" ") == EVERYTHING.split(" ")
    assert [link["dev"] for link in links] == ["upf0", '#"r\xffn']
    assert [rule["id"] for rule in fars] == [2]
    assert list(tmp_path.iterdir()) == [path]


def test_a_file_of_release_0_1_loads_and_is_saved_as_it_was(empty):
    path = Path(__file__).with_name("gtpctl-saved-1.txt")
    assert empty.text(f"restore {path}", "save") == path.read_text()


def test_rules_return_to_a_device_whose_socket_a_process_holds(upf, empty):
    ctl = Gtpctl(upf.ns)
    upf.add(*session())
    upf.delete(far(1, FORW, seid=1))
    before, saved = upf.snapshot(), ctl.text("save")
    assert "\nlink need upfgtp role upf #" in saved

    ctl.text("session del upfgtp 1")
    ctl.run("restore", "-", stdin=saved)
    assert upf.snapshot() == before
    upf.passes_down()
    with upf.dropping(no_far=1):
        upf.up()
    ctl.text("far add upfgtp 1:1")
    upf.passes_up()

    message = empty.run("restore", "-", stdin=saved, status=2).stderr
    assert "stdin:2: there is no device 'upfgtp'; first start the process" in message
    message = ctl.run("restore", "-", stdin=saved.replace("role upf", "role ran"), status=2).stderr
    assert "stdin:2: device 'upfgtp' is not of role ran" in message


def test_a_bad_file_is_refused_before_anything_is_made(empty):
    cut = EVERYTHING[:EVERYTHING.index(" qfi 1\n")]
    assert "stdin:15: the file is cut short" in empty.run("restore", "-", stdin=cut,
                                                          status=1).stderr
    typo = EVERYTHING.replace("qfi 1\n", "qif 1\n")
    assert "stdin:15: unknown word 'qif'" in empty.run("restore", "-", stdin=typo, status=1).stderr
    # A link that was made and taken back would have used up an index.
    empty.text("link add first")
    with empty.ns.entered():
        assert socket.if_nametoindex("first") == len(socket.if_nameindex())


def test_a_refusal_takes_everything_back(upf):
    ctl = Gtpctl(upf.ns)
    ctl.text(f"session add upfgtp 1 ue {UE} teid {UL_TEID} peer {GNB} peer-teid {DL_TEID}")
    before = ctl.text("save")
    done = ctl.run("restore", "-", status=2, stdin=f"""gtpctl-save 1
        link add second local {N3} port 9
        far add second 1:1 action drop
        link need upfgtp role upf
        urr add upfgtp 2:1
        far absent upfgtp 2:1
        pdr add upfgtp 2:1 precedence 1 ue {UE} far 1
        far add upfgtp 1:2 action drop
        end""")
    assert done.stderr.startswith("gtpctl: stdin:8: cannot add far upfgtp 1:2: ")
    assert len(done.stderr.splitlines()) == 1
    assert ctl.text("save") == before
    upf.passes()


def test_a_failed_save_keeps_the_old_file(empty, tmp_path):
    path = tmp_path / "saved"
    path.write_text("old")
    done = empty.ns.run("setpriv", "--bounding-set=-net_admin", "gtpctl", "save", path, check=False)
    assert done.returncode == 2
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]
    assert "No space left" in empty.run("save", "/dev/full", status=1).stderr


def test_a_saved_file_is_private_and_outlasts_a_full_disk(empty, tmp_path):
    script = """mount -n -t tmpfs -o size=4k tmpfs "$0" && cd "$0" && umask 0 && gtpctl save a &&
        gtpctl link add upf0 && ! gtpctl save a && stat -c '%n %a' * && cat a"""
    done = empty.ns.run("unshare", "--mount", "sh", "-c", script, tmp_path)
    assert done.stderr.endswith("/a: No space left on device\n")
    assert done.stdout == "a 600\ngtpctl-save 1\nend\n"


@pytest.mark.full_size
def test_many_sessions_are_each_saved_once(empty):
    count = sized(2000, 100)
    saved = empty.text("link add upf0", *(
        f"session add upf0 {n} ue 10.60.{n >> 8}.{n & 255} teid {n} peer {GNB} peer-teid {n} qfi 9"
        for n in range(count)), "save")
    lines = saved.splitlines()
    assert len(set(lines)) == len(lines) == 5 * count + 3
    assert "exists already" in empty.run("restore", "-", stdin=saved, status=2).stderr
    empty.text("link del upf0")
    empty.run("restore", "-", stdin=saved)
    assert empty.text("save") == saved
