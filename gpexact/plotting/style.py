"""The look that all pictures share. It leaves matplotlib's global settings and pyplot alone."""

import io
import os
from pathlib import Path
from typing import Any

from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from gpexact.runtime.files import replacing
from gpexact.support.errors import InputError
from gpexact.support.text import harmless_lines

Destination = str | os.PathLike[str] | None

# Okabe and Ito's colours, which stay distinct under the common kinds of colour blindness.
# Their yellow is too pale for a thin line, so Tol's indigo takes its place.
PALETTE = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#332288")
INK = "#222222"
FAINT = "#C8C8C8"
NEGATIVE = "#C1121F"
# Labels are the user's text, in which a dollar sign is not mathematics.
PLAIN: dict[str, Any] = {"parse_math": False, "usetex": False}


class _Picture(Figure):
    def _repr_png_(self) -> bytes:
        image = io.BytesIO()
        self.savefig(image, format="png", dpi=100)
        return image.getvalue()


def new_figure(width: float, height: float) -> Figure:
    figure = _Picture(figsize=(width, height), layout="constrained", facecolor="white")
    FigureCanvasAgg(figure)
    return figure


def finish(ax: Axes, path: Destination) -> Figure:
    """The figure that holds the axes, written to the path if there is one."""
    figure = ax.figure.figure
    if path is not None:
        kind = Path(path).suffix.lower().removeprefix(".")
        if kind not in figure.canvas.get_supported_filetypes():
            raise InputError(f"cannot tell the format of {path}; end it in .png, .svg or .pdf")
        with replacing(path) as scratch:
            figure.savefig(scratch, format=kind, dpi=200)
    return figure


def entitle(ax: Axes, title: str) -> None:
    ax.set_title(harmless_lines(title), loc="left", fontsize=11, color=INK, **PLAIN)


def style_chart(ax: Axes, x_label: str, y_label: str) -> None:
    ax.set_xlabel(harmless_lines(x_label), fontsize=10, **PLAIN)
    ax.set_ylabel(harmless_lines(y_label), fontsize=10, **PLAIN)
    ax.spines[["top", "right"]].set_visible(False)
    ax.tick_params(which="both", labelsize=9)
    ax.set_axisbelow(True)
