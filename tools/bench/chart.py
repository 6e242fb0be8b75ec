"""Results as an SVG bar chart: a column for each section, and a scale for each input."""

from collections.abc import Sequence
from html import escape

from .report import Section, seconds
from .results import Comparison

MARGIN, LINE, LABEL_WIDTH, BAR_WIDTH, COLUMN_WIDTH = 16, 19, 170, 210, 460
OURS, OTHERS = "#54aeff", "#afb8c1"


def text(x: float, y: float, content: str, attributes: str = "") -> str:
    return f'<text x="{x:.0f}" y="{y:.0f}" {attributes}>{escape(content)}</text>'


def draw_group(comparison: Comparison, x: int, y: int, shapes: list[str]) -> int:
    """Returns where the next group begins."""
    results = [result for result in comparison.results if not result.trouble]
    longest = max(max(result.times) for result in results)
    shapes.append(text(x, y, comparison.title, 'font-weight="bold"'))
    for result in results:
        y += LINE
        width = max(1.0, BAR_WIDTH * result.median / longest)
        low, high = (x + LABEL_WIDTH + BAR_WIDTH * time / longest
                     for time in (min(result.times), max(result.times)))
        shapes += [
            text(x + LABEL_WIDTH - 6, y, result.tool.name, 'text-anchor="end"'),
            f'<rect x="{x + LABEL_WIDTH}" y="{y - 11}" width="{width:.1f}" height="14" '
            f'fill="{OURS if result is results[0] else OTHERS}"/>',
            f'<path d="M{low:.1f} {y - 7}v6m0-3H{high:.1f}m0-3v6" stroke="#1f2328" fill="none"/>',
            text(high + 6, y, seconds(result.median)),
        ]
    return y + LINE * 3 // 2


def draw(sections: Sequence[Section]) -> str:
    shapes: list[str] = []
    height = 0
    for column, section in enumerate(sections):
        x, y = MARGIN + column * COLUMN_WIDTH, MARGIN + LINE
        heading = f"{section.title}: median and range, shorter is better"
        shapes.append(text(x, y, heading, 'font-size="15"'))
        y += LINE * 3 // 2
        for comparison in section.charted:
            y = draw_group(comparison, x, y, shapes)
        height = max(height, y)
    width = MARGIN + len(sections) * COLUMN_WIDTH
    return "\n".join([
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" '
        f'viewBox="0 0 {width} {height}" font-family="sans-serif" font-size="12" fill="#1f2328">',
        "<title>Wall time of xfspack and other tools</title>",
        f'<rect width="{width}" height="{height}" fill="white"/>',
        *shapes,
        "</svg>\n",
    ])
