"""Draw a plot as an image that a page can hold inline."""

import base64
import io
import warnings
from collections.abc import Callable

from matplotlib import style
from matplotlib.axes import Axes
from matplotlib.figure import Figure

WIDTH = 9.6
# The browser draws the text, so names in any script show. The salt makes the ids repeatable.
SVG = {"svg.fonttype": "none", "svg.hashsalt": "cohesive"}


def inline_figure(draw: Callable[[Axes], object], height: float, dpi: int = 130) -> str:
    """A data URL. It uses no pyplot, and so neither needs a display nor touches open figures."""
    content = io.BytesIO()
    with style.context(["default", SVG]), warnings.catch_warnings():
        # matplotlib's own font only measures the text.
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure = Figure(figsize=(WIDTH, height), layout="constrained")
        draw(figure.add_subplot())
        figure.savefig(content, format="svg", dpi=dpi, metadata={"Date": None, "Creator": None})
    return "data:image/svg+xml;base64," + base64.b64encode(content.getvalue()).decode("ascii")
