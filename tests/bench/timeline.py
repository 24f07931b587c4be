# SPDX-License-Identifier: GPL-2.0
"""Rates over time, as SVG in the style of plot.py."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from bench.plot import (BOTTOM, GRID, HEIGHT, INK, LEFT, MARGIN, REFERENCE, RIGHT, TOP, svg_curve,
                        svg_document, svg_level, svg_text)

WIDTH, LABELS, TICKS = 330, 30, 5


class Timeline(NamedTuple):
    """Each line has a value for each second. The levels are named lines across the chart."""

    title: str
    levels: dict[str, float]
    lines: dict[str, Sequence[float]]


def _chart(chart: Timeline, left: float, most: float) -> Iterator[str]:
    seconds = max(map(len, chart.lines.values()))

    def y(value: float) -> float:
        return TOP + HEIGHT * (1 - value / most)

    yield svg_text(left + WIDTH / 2, TOP - 14, chart.title, more=' font-weight="bold"')
    for share in (tick / TICKS for tick in range(TICKS + 1)):
        yield svg_level(left, y(most * share), WIDTH, GRID if share else INK)
        yield svg_text(left - 6, y(most * share) + 4, f"{most * share:g}", "end")
        yield svg_text(left + WIDTH * share, TOP + HEIGHT + 17, f"{seconds * share:g}")
    yield svg_text(left + WIDTH / 2, TOP + HEIGHT + 36, "seconds")
    for name, value in chart.levels.items():
        yield svg_level(left, y(value), WIDTH, REFERENCE)
        yield svg_text(left + WIDTH + 4, y(value) + 4, name, "start")
    for style, values in enumerate(chart.lines.values()):
        yield svg_curve(style, [(left + WIDTH * (second + 0.5) / seconds, y(value))
                                for second, value in enumerate(values)], slice(5, None, 10))


def svg(charts: Sequence[Timeline], most: float, y_label: str) -> str:
    """The charts have the same lines, and an axis from 0 to most."""
    pitch = LEFT + WIDTH + LABELS + RIGHT
    parts = [svg_text(-TOP - HEIGHT / 2, 30, y_label, more=' transform="rotate(-90)"')]
    for style, name in enumerate(charts[0].lines):
        x = MARGIN + LEFT + 160 * style
        parts += [svg_curve(style, [(x, 18), (x + 12, 18), (x + 24, 18)], slice(1, 2)),
                  svg_text(x + 30, 22, name, "start")]
    for number, chart in enumerate(charts):
        parts += _chart(chart, MARGIN + LEFT + pitch * number, most)
    return svg_document(MARGIN + pitch * len(charts), TOP + HEIGHT + BOTTOM, parts)
