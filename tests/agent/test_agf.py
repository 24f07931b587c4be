# SPDX-License-Identifier: GPL-2.0
"""The access gateway on the host: its pure parts, its files and its command line."""

import json
import subprocess

import pytest

from lab.agf import supi
from lab.net import run

K, OPC = "5122250214c33e723a5dd523fc145fc0", "981d464c7c52eb6e5036234984ad0bcf"
MAC = "02:00:00:00:00:01"
LINE = f"{MAC} {K} {OPC}\n"
# Found by a search: SHA-256 gives both the same first ten digits.
TWINS = "02:00:00:00:88:b9", "02:00:00:00:bc:70"
PLANE = {"n3": "10.0.3.1", "links": ["eth1"]}
N2 = {"amf": "127.0.0.1:38412", "keys": "keys"}


@pytest.fixture
def check(programs, tmp_path):
    def checked(keys=LINE, mode=0o600, **changes):
        section = {"n2": N2, "planes": [PLANE], **changes}
        (tmp_path / "a.yaml").write_text(json.dumps({"version": 1, "agf": {
            key: value for key, value in section.items() if value is not None}}))
        (tmp_path / "keys").write_bytes(keys if isinstance(keys, bytes) else keys.encode())
        (tmp_path / "keys").chmod(mode)
        done = run(programs / "gtpagent", "check", "-c", tmp_path / "a.yaml", check=False)
        assert K[:8] not in done.stderr and OPC[:8] not in done.stderr
        assert done.returncode == (done.stdout != "valid for: agf\n")
        return done.stderr

    return checked


def test_the_pure_parts_in_c(programs):
    subprocess.run([programs / "agf_test"], check=True)


def test_supi_is_the_plmn_and_the_start_of_the_digest(programs, check, tmp_path):
    def printed(*words):
        done = run(programs / "gtpagent", "agf", "supi", *words, check=False)
        return done.returncode, (done.stdout + done.stderr).split()

    assert printed(MAC, "AA-BB-CC-00-11-22") == (0, [
        "imsi-208935095478421", supi("aa:bb:cc:00:11:22", "208-93")])
    assert check(plmn="310-410") == ""
    assert printed(MAC, "-c", tmp_path / "a.yaml") == (0, ["imsi-310410509547842"])
    for wrong in "02:00:00:00:00", "01:00:5e:00:00:01", MAC + ":":
        assert printed(MAC, wrong) == (1, f"gtpagent: '{wrong}' is no MAC such as {MAC}".split())
    assert printed()[0] == 1


@pytest.mark.parametrize("keys", [
    "", f"version 1\n# a remark\n\n{LINE.upper().rstrip()}  # another",
    f'\ufeff"MAC";"K";"OPc"\r\n"02-00-00-00-00-01";"{K}";"{OPC}"\r\n;;\r\n',
    f"{MAC}\t{K}\t{OPC}\r\n".encode("utf-16"), f"{MAC}, {K}, {OPC},\r"], ids=range(5))
def test_keys_are_read_as_editors_and_spreadsheets_save_them(check, keys):
    assert check(keys, 0o640) == ""


@pytest.mark.parametrize("keys, text", [
    (f"{MAC} {K}\n", "keys:1: expected three columns"),
    (f"\n{K} {MAC} {OPC}\n", "keys:2: the first column is not a station's MAC"),
    (f"{MAC} {K[:-1]} {OPC}\n", "K, the second column, is not 32 hex digits"),
    (f"{MAC} {K} {OPC[:-1]}g\n", "OPc, the third column, is not 32 hex digits"),
    (LINE * 2, "keys:2: an earlier line has this MAC"),
    ("".join(f"{mac} {K} {OPC}\n" for mac in TWINS), "keys:2: this MAC gives the same subscriber"),
    ("version 2\n", "reads format version 1"), (" " * (17 << 20), "too large")], ids=range(8))
def test_a_mistake_in_the_keys_is_named_without_quoting_them(check, keys, text):
    assert text in check(keys)


@pytest.mark.parametrize("mode", [0o644, 0o660, 0o602])
def test_keys_that_others_can_reach_are_refused(check, mode):
    assert "other users have access to it; give it the mode 600 or 640" in check(mode=mode)


@pytest.mark.parametrize("changes, text", [
    ({"n2": None}, "give either 'n2' or 'control'"),
    ({"control": {"notify": "127.0.0.1:9"}}, "give either 'n2' or 'control'"),
    ({"n2": None, "control": {"listen": "0.0.0.0:9", "notify": "127.0.0.1:9"}}, "set token_file"),
    ({"rest": {"listen": "0.0.0.0:9"}}, "set token_file"),
    ({"plmn": "20893"}, "is not MCC-MNC"),
    ({"n2": {**N2, "sd": "0x1"}}, "not six hex digits"),
    ({"n2": {**N2, "dnn": "a..b"}}, "a label has 1 to 63 characters"),
    ({"n2": {**N2, "name": "my agf"}}, "more than letters"),
    ({"n2": {**N2, "keys": "/dev/zero"}}, "not a regular file"),
    ({"dhcp": {"dns": ["10.0.0.1"] * 3}}, "the most is 2 servers"),
    ({"planes": []}, "at least one plane"),
    ({"planes": [{**PLANE, "adaptor": "p4"}]}, "not one of: kernel, user"),
    ({"planes": [{**PLANE, "links": ["a", "a"]}]}, "the link a is named twice"),
    ({"planes": [{**PLANE, "links": [f"e{n}" for n in range(257)]}]}, "the most is 256 links"),
    ({"planes": [PLANE, {**PLANE, "links": "b"}]}, "an N3 address of its own"),
    ({"planes": [PLANE, {"n3": "10.0.3.2", "links": "b", "device": "x", "table": 2161}]},
     "its own device and two tables")])
def test_a_mistake_in_the_file_is_named(check, changes, text):
    assert text in check(**changes)
