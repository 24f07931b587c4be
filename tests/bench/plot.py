# SPDX-License-Identifier: GPL-2.0
"""Line or bar charts side by side, as SVG."""

import html
import itertools
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

WIDTH, HEIGHT = 230, 220  # of one chart, inside its axes
LEFT, RIGHT, TOP, BOTTOM = 56, 14, 66, 48
MARGIN = 22  # for the label of the y axes
INK, GRID, REFERENCE = "#222222", "#dddddd", "#666666"
# The colours suit colour-blind readers, and the markers a black-and-white print.
STYLES = (("#0072b2", "l4 4l-4 4l-4 -4z"), ("#009e73", "l4 7h-8z"),
          ("#d55e00", "m-3 1h6v6h-6z"))


class Panel(NamedTuple):
    """Each line has a value for each step of the x axis. The reference is a level line."""

    title: str
    reference: float
    lines: dict[str, Sequence[float]]


def svg_text(x: float, y: float, words: object, anchor: str = "middle", more: str = "") -> str:
    return (f'<text x="{x:.1f}" y="{y:.1f}" text-anchor="{anchor}" fill="{INK}"{more}>'
            f"{html.escape(str(words))}</text>")


def svg_level(x: float, y: float, length: float, colour: str) -> str:
    dashes = ' stroke-dasharray="5 4" stroke-width="1.5"' if colour == REFERENCE else ""
    return f'<path d="M{x:.1f} {y:.1f}h{length}" stroke="{colour}"{dashes}/>'


def svg_curve(style: int, points: Sequence[tuple[float, float]],
              marked: slice = slice(None)) -> str:
    colour, marker = STYLES[style]
    line = "L".join(f"{x:.1f} {y:.1f}" for x, y in points)
    markers = "".join(f"M{x:.1f} {y - 4:.1f}{marker}" for x, y in points[marked])
    return (f'<path d="M{line}" fill="none" stroke="{colour}" stroke-width="1.5"/>\n'
            f'<path d="{markers}" fill="{colour}"/>')


def _ticks(values: Sequence[float]) -> range:
    """Round numbers that enclose the values, with some room below them."""
    span = max(max(values) - min(values), 10)
    power = 10 ** (math.floor(math.log10(span)) - 1)
    step = next(n * power for n in (2, 5, 10, 20) if n * power * 7 >= span)
    return range(math.floor(min(values) / step - 0.25) * step, math.ceil(max(values)) + step, step)


def _chart(panel: Panel, left: float, steps: Sequence[int], x_label: str) -> Iterator[str]:
    ticks = _ticks([panel.reference, *itertools.chain(*panel.lines.values())])
    xs = [left + WIDTH * (n + 0.5) / len(steps) for n in range(len(steps))]

    def y(value: float) -> float:
        return TOP + HEIGHT * (ticks[-1] - value) / (ticks[-1] - ticks[0])

    yield svg_text(left + WIDTH / 2, TOP - 14, panel.title, more=' font-weight="bold"')
    for tick in ticks:
        yield svg_level(left, y(tick), WIDTH, INK if tick == ticks[0] else GRID)
        yield svg_text(left - 6, y(tick) + 4, f"{tick:,}", "end")
    for x, step in zip(xs, steps):
        yield svg_text(x, TOP + HEIGHT + 17, step)
    yield svg_text(left + WIDTH / 2, TOP + HEIGHT + 36, x_label)
    yield svg_level(left, y(panel.reference), WIDTH, REFERENCE)
    for style, values in enumerate(panel.lines.values()):
        yield svg_curve(style, list(zip(xs, map(y, values))))


def _legend(names: Sequence[str], reference: str, width: float) -> Iterator[str]:
    pitch, y = 140, 18
    x = (width - pitch * (len(names) + 0.5)) / 2
    yield svg_level(x, y, 24, REFERENCE)
    yield svg_text(x + 30, y + 4, reference, "start")
    for style, name in enumerate(names):
        x += pitch
        yield svg_curve(style, [(x, y), (x + 12, y), (x + 24, y)], slice(1, 2))
        yield svg_text(x + 30, y + 4, name, "start")


def svg_document(width: int, height: int, parts: Sequence[str]) -> str:
    return "\n".join([
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" '
        f'viewBox="0 0 {width} {height}" font-family="sans-serif" font-size="12">',
        f'<rect width="{width}" height="{height}" fill="white"/>', *parts, "</svg>\n"])


def svg(panels: Sequence[Panel], steps: Sequence[int], x_label: str, y_label: str,
        reference: str) -> str:
    """The panels have the same lines, and the steps are evenly spaced."""
    pitch = LEFT + WIDTH + RIGHT
    width, height = MARGIN + pitch * len(panels), TOP + HEIGHT + BOTTOM
    parts = [svg_text(-TOP - HEIGHT / 2, 16, y_label, more=' transform="rotate(-90)"'),
             *_legend(list(panels[0].lines), reference, width)]
    for number, panel in enumerate(panels):
        parts += _chart(panel, MARGIN + LEFT + pitch * number, steps, x_label)
    return svg_document(width, height, parts)


def bars(rows: Sequence[str], charts: dict[str, dict[str, Sequence[float]]]) -> str:
    """Each chart has a title and the same named series, which have a value for each row."""
    labels, room, thickness, pitch = 220, 60, 12, 34
    parts = [svg_text(labels - 8, TOP + pitch * n + thickness + 4, row, "end")
             for n, row in enumerate(rows)]
    for number, (title, series) in enumerate(charts.items()):
        left, most = labels + (WIDTH + room) * number, max(itertools.chain(*series.values()))
        parts.append(svg_text(left, TOP - 14, title, "start", ' font-weight="bold"'))
        for style, (name, values) in enumerate(series.items()):
            box = f'height="{thickness}" fill="{STYLES[style][0]}"/>'
            if not number:
                parts += [f'<rect x="{left + 100 * style}" y="12" width="{thickness}" {box}',
                          svg_text(left + 100 * style + 18, 22, name, "start")]
            for n, value in enumerate(values):
                y, length = TOP + pitch * n + (thickness + 1) * style, WIDTH * value / most
                parts += [f'<rect x="{left}" y="{y}" width="{length:.1f}" {box}',
                          svg_text(left + length + 5, y + 10, f"{value:,.0f}", "start")]
    return svg_document(labels + (WIDTH + room) * len(charts), TOP + pitch * len(rows) + 6, parts)
