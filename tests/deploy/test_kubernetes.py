# SPDX-License-Identifier: GPL-2.0
"""packaging/deploy/kubernetes through kubectl's kustomize, and against Kubernetes' schemas.

No cluster is involved. LAB_CHART names a file with the output of `helm template`; without
it, the input is a stand-in with the labels of free5GC's chart.
"""

import os
from pathlib import Path

import pytest
import yaml

from lab.guest import BUILD, TOP
from lab.net import run

MANIFESTS = TOP / "packaging/deploy/kubernetes"
VALIDATE = BUILD / "deploy/venv/bin/kubernetes-validate"


def stand_in(chart, nf):
    labels = {"app.kubernetes.io/name": chart, "nf": nf}
    return {"apiVersion": "apps/v1", "kind": "Deployment",
            "metadata": {"name": nf, "labels": labels},
            "spec": {"selector": {"matchLabels": labels}, "template": {
                "metadata": {"labels": labels},
                "spec": {"containers": [{"name": nf, "image": nf}],
                         "volumes": [{"name": "own", "emptyDir": {}}]}}}}


def by_name(text):
    return {(one["kind"], one["metadata"]["name"]): one for one in yaml.safe_load_all(text) if one}


@pytest.fixture(scope="module")
def chart():
    if "LAB_CHART" in os.environ:
        return Path(os.environ["LAB_CHART"]).read_text()
    return yaml.safe_dump_all([stand_in("free5gc-smf", "smf"), *(
        stand_in("free5gc-upf", nf) for nf in ("upf", "iupf1", "psaupf1", "psaupf2"))])


@pytest.fixture(scope="module")
def rendered(chart):
    # Without a network, so that kubectl cannot reach a cluster that it may be set up for.
    return by_name(run("unshare", "--map-root-user", "--net", MANIFESTS / "post-render.sh",
                       stdin=chart).stdout)


def agents(rendered):
    """Each gtpagent container, with the template of its pod."""
    return [(container, one["spec"]["template"]) for one in rendered.values()
            if one["kind"] in ("Deployment", "StatefulSet")
            for container in one["spec"]["template"]["spec"]["containers"]
            if container["name"] == "gtpagent"]


def test_only_the_upfs_change_and_go_upf_stays_first(chart, rendered):
    changed = 0
    for name, before in by_name(chart).items():
        labels = before["metadata"].get("labels") or {}
        if (name[0], labels.get("app.kubernetes.io/name")) != ("Deployment", "free5gc-upf"):
            assert rendered[name] == before
            continue
        *own, added = rendered[name]["spec"]["template"]["spec"]["containers"]
        assert own == before["spec"]["template"]["spec"]["containers"]
        assert added["securityContext"]["capabilities"] == {"drop": ["ALL"], "add": ["NET_ADMIN"]}
        assert added["image"].endswith(f"/gtp5gx-tools:{(TOP / 'VERSION').read_text().strip()}")
        changed += 1
    assert 0 < changed == len(agents(rendered)) - 1


def test_each_agent_finds_a_valid_file_in_its_volume(rendered, tmp_path):
    ids = []
    for number, (container, pod) in enumerate(agents(rendered)):
        mount, = (one for one in container["volumeMounts"] if one["mountPath"] == "/etc/gtpagent")
        volume, = (one for one in pod["spec"]["volumes"] if one["name"] == mount["name"])
        files, secret = volume["projected"]["sources"]
        folder = tmp_path / str(number)
        folder.mkdir()
        for name, text in rendered["ConfigMap", files["configMap"]["name"]]["data"].items():
            (folder / name).write_text(text)
        for item in secret["secret"]["items"]:
            (folder / item["path"]).write_text(f"secret-of-{item['key']}")
        role, option, path = container["args"]
        file = folder / Path(path.replace("$(NF)", pod["metadata"]["labels"].get("nf", ""))).name
        assert run(BUILD / "bin/gtpagent", "check", option, file).stdout == f"valid for: {role}\n"
        if role == "node":
            node = yaml.safe_load(file.read_text())["node"]
            service, port = node["controller"]["address"].split(":")
            offered = rendered["Service", service]["spec"]["ports"]
            assert {"name": "grpc", "port": int(port)} in offered
            ids.append(node["id"])
    assert len(set(ids)) == len(ids) > 0


def test_what_is_added_or_changed_fits_the_schemas(chart, rendered, tmp_path):
    def validate(objects):
        (tmp_path / "all.yaml").write_text(yaml.safe_dump_all(objects))
        return run(VALIDATE, "--strict", tmp_path / "all.yaml", check=False)

    before = by_name(chart)
    ours = [one for name, one in rendered.items() if one != before.get(name)]
    done = validate(ours)
    assert done.returncode == 0, done.stdout + done.stderr
    assert done.stdout.count("INFO") == len(ours)
    assert validate([{**rendered["Service", "gtpagent-controller"], "spek": {}}]).returncode
