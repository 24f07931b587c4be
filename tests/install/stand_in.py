# SPDX-License-Identifier: GPL-2.0
"""An empty module named gtp5g, in place of free5GC's or of an older release of ours."""

from pathlib import Path


def write_module(folder: Path, version: str, alias: str) -> None:
    (folder / "Kbuild").write_text("obj-m := gtp5g.o\ngtp5g-y := kmod/empty.o\n")
    (folder / "kmod").mkdir(exist_ok=True)
    (folder / "kmod/empty.c").write_text(
        '#include <linux/module.h>\nMODULE_LICENSE("GPL");\n'
        f'MODULE_VERSION("{version}");\nMODULE_ALIAS("{alias}");\n')


def write_for_dkms(root: Path, package: str, version: str, alias: str) -> str:
    """Returns the name to give to `dkms install`."""
    source = root / f"usr/src/{package}-{version}"
    source.mkdir()
    write_module(source, version, alias)
    (source / "dkms.conf").write_text(
        f"PACKAGE_NAME={package}\nPACKAGE_VERSION={version}\n"
        "BUILT_MODULE_NAME[0]=gtp5g\nDEST_MODULE_LOCATION[0]=/updates/dkms\n")
    return f"{package}/{version}"
