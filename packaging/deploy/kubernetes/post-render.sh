#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
#
# Usage: helm install ... --post-renderer post-render.sh
#        helm template ... | post-render.sh
#
# The chart has no value for a further container, so kustomization.yaml adds it afterwards.
set -eu

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cp -R "$(dirname "$0")/." "$work"
cat >"$work/chart.yaml"
kubectl kustomize "$work"
