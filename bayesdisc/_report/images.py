"""Figures as images inside a page."""

import base64
import io
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import matplotlib
from matplotlib import pyplot
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.text import Text
from PIL import Image as Bitmap

from bayesdisc._errors import FitError
from bayesdisc._pymc import compat
from bayesdisc._report.style import COLOURS

_DPI = 130


class Image(NamedTuple):
    caption: str
    source: str  # a data URI, or nothing if the plot could not be drawn
    width: int = 0  # in CSS pixels, for one that has a row to itself


@contextmanager
def _off_screen() -> Iterator[None]:
    """One look whatever the user's style is, and no figure left behind in a notebook."""
    before = set(pyplot.get_fignums())
    look = {"axes.prop_cycle": matplotlib.cycler(color=COLOURS), "axes.titlesize": "medium"}  # type: ignore[attr-defined]
    look |= {"axes.spines.top": False, "axes.spines.right": False}
    try:
        with pyplot.ioff(), pyplot.style.context(["default", look]), warnings.catch_warnings():
            # Missing glyphs, and the plotting libraries' own notices, are not the reader's concern.
            warnings.simplefilter("ignore")
            yield
    finally:
        for number in set(pyplot.get_fignums()) - before:
            pyplot.close(number)


def _encoded(figure: Figure) -> str:
    full, small = io.BytesIO(), io.BytesIO()
    figure.savefig(full, format="png", dpi=_DPI, pil_kwargs={"compress_level": 0})
    # A palette makes the file a third of the size.
    Bitmap.open(full).convert("RGB").quantize(256, Bitmap.Quantize.MAXCOVERAGE).save(small, "png")
    return "data:image/png;base64," + base64.b64encode(small.getvalue()).decode()


def of_axes(caption: str, draw: Callable[[Axes], Any], height: float = 3.4) -> Image:
    with _off_screen():
        figure = Figure(figsize=(4.8, height), layout="constrained")
        try:
            draw(figure.add_subplot())
        except FitError as error:
            return Image(f"Not drawn, because {error}: {caption}", "")
        return Image(caption, _encoded(figure))


def of_arviz(caption: str, kind: str, idata: Any, chains_agree: bool) -> Image:
    with _off_screen():
        try:
            figure = compat.arviz_plot(kind, idata, chains_agree)
            figure.set_layout_engine("constrained")
            for text in figure.findobj(Text):
                text.set_fontsize(min(text.get_fontsize(), 10))
            for ax in figure.axes:
                ax.tick_params(labelsize=9)
            return Image(caption, _encoded(figure), round(100 * figure.get_figwidth()))
        except (ValueError, IndexError, TypeError, OverflowError) as error:
            # A stuck or very short chain is when a report is needed most.
            return Image(f"ArviZ could not draw its {kind} plot from these draws: {error}", "")
