"""Pages that are one file each: templates, with their figures, style and script written in."""

import base64
import io
import warnings
from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

import jinja2
import matplotlib
from markupsafe import Markup
from matplotlib.figure import Figure

from proxops.report.style import PHONE_WIDTH, Sheet
from proxops.textfiles import printable

Drawing = Callable[[Sheet], Figure]


class Picture(NamedTuple):
    """A figure's addresses. Shrunk to fit a phone, the wide one's text could not be read."""

    wide: Markup
    narrow: Markup | None = None


def pictured(draw: Drawing) -> Picture:
    return Picture(embedded(draw(Sheet())), embedded(draw(Sheet(PHONE_WIDTH))))


def saved_picture(png: bytes) -> Picture:
    return Picture(Markup("data:image/png;base64," + base64.b64encode(png).decode()))


def render(template: str, **context: Any) -> str:
    """A page from `templates/`. All text in `context` is escaped."""
    return _environment().get_template(template).render(context)


@cache
def _environment() -> jinja2.Environment:
    return jinja2.Environment(
        loader=jinja2.PackageLoader("proxops.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        finalize=lambda value: printable(value) if type(value) is str else value,
        trim_blocks=True,
        lstrip_blocks=True,
    )


def embedded(figure: Figure) -> Markup:
    """A figure as the address of an image: an SVG that carries its own content."""
    svg = io.BytesIO()
    # Text stays text, so the browser's fonts serve for scripts that Matplotlib's lack.
    # A fixed salt and no date make the same result give the same page.
    with (
        matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": "proxops"}),
        warnings.catch_warnings(),
    ):
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        if (layout := figure.get_layout_engine()) is not None:
            layout.execute(figure)  # left to savefig, it would cost a further drawing
            figure.set_layout_engine(None)
        figure.savefig(svg, format="svg", metadata=dict.fromkeys(("Date", "Creator", "Type")))
    return Markup("data:image/svg+xml;base64," + base64.b64encode(svg.getvalue()).decode())
