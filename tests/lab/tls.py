# SPDX-License-Identifier: GPL-2.0
"""Certificates for the servers of a test."""

from pathlib import Path

from lab.net import run

FOR_LOOPBACK = "-addext", "subjectAltName=DNS:localhost,IP:127.0.0.1"


def certify(name: str, certificate: Path, key: Path, *options: object) -> None:
    """Writes both files. It signs itself, unless `options` for openssl req name an authority."""
    run("openssl", "req", "-x509", "-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256",
        "-nodes", "-subj", f"/CN={name}", "-keyout", key, "-out", certificate, *options)
