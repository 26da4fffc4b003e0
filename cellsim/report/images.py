"""A figure as an image inside a page."""

import base64
import io
import re
from functools import cache

from matplotlib.axes import Axes
from matplotlib.backends.backend_svg import FigureCanvasSVG, RendererSVG
from matplotlib.figure import Figure

_MOST_SVG_BYTES = 300_000
_PIXELS_PER_INCH = 200
_RANDOM_ID = re.compile(rb'(?<=id=")(?:[a-z]|image|C\w+_)[0-9a-f]{10}(?=")')


def data_uri(drawing: Figure | Axes) -> str:
    """A figure as SVG, or as JPEG where that would be large. Equal figures give equal text."""
    figure = drawing.figure if isinstance(drawing, Axes) else drawing
    assert isinstance(figure, Figure)
    kind, content = "svg+xml", _svg(figure)
    if len(content) > _MOST_SVG_BYTES:
        # Without full colour resolution, the smallest dots would fade to grey.
        buffer, options = io.BytesIO(), {"quality": 85, "subsampling": 0}
        figure.savefig(buffer, format="jpeg", dpi=_PIXELS_PER_INCH, pil_kwargs=options)
        kind, content = "jpeg", buffer.getvalue()
    return f"data:image/{kind};base64,{base64.b64encode(content).decode()}"


class _Canvas(FigureCanvasSVG):
    def get_renderer(self) -> RendererSVG:
        """The layout measures with this. All figures share it, and so the sizes of their texts."""
        return _ruler()


@cache
def _ruler() -> RendererSVG:
    return RendererSVG(1, 1, io.StringIO())


def _svg(figure: Figure) -> bytes:
    """`savefig` would draw the figure twice."""
    buffer, unsigned = io.BytesIO(), dict.fromkeys(("Date", "Creator", "Format", "Type"))
    canvas, dpi = figure.canvas, figure.dpi
    try:
        figure.set_dpi(_PIXELS_PER_INCH)
        _Canvas(figure).print_svg(buffer, metadata=unsigned)
    finally:
        figure.set_canvas(canvas)
        figure.set_dpi(dpi)
    svg = buffer.getvalue()
    for number, name in enumerate(_RANDOM_ID.findall(svg)):
        svg = svg.replace(name, b"i%d" % number)
    return svg
