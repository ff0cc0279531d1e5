"""One self-contained HTML page: a verdict, then sections of text, tables and plots.

Every string is escaped, and plots are images, so nothing from a user's file can become markup.
"""

import base64
import io
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from importlib.resources import files
from pathlib import Path
from typing import Any, Literal, NamedTuple

import jinja2
import matplotlib
from matplotlib.figure import Figure

from forewarn import __version__
from forewarn.files import replacing

INK, GREY, BLUE, AMBER, RED, PURPLE = (
    "#1d2733",
    "#8a94a0",
    "#1f6fb2",
    "#e69f00",
    "#c4281c",
    "#7b4fa6",
)
WIDTH_INCHES = 10

_STYLE: dict[Any, Any] = {
    "axes.edgecolor": GREY,
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlelocation": "left",
    "axes.titlesize": 10,
    "font.size": 9,
    "legend.frameon": False,
    "svg.hashsalt": "forewarn",  # the same data give the same bytes
    "text.color": INK,
    "text.parse_math": False,  # a $ in a file name is a $
}


class Tile(NamedTuple):
    value: str
    label: str
    detail: str = ""


class Table(NamedTuple):
    header: Sequence[str]
    rows: Sequence[Sequence[object]]


class Plot(NamedTuple):
    uri: str
    caption: str


class Folded(NamedTuple):
    """Blocks that the reader opens with a click."""

    summary: str
    blocks: "Sequence[Block]"


Block = str | Table | Plot | Folded


@dataclass
class Page:
    title: str
    verdict: str  # one plain sentence
    explanation: Sequence[str] = ()
    tone: Literal["good", "bad", "neutral"] = "neutral"
    caveats: Sequence[str] = ()
    tiles: Sequence[Tile] = ()
    synthetic: bool = False
    sections: list[tuple[str, Sequence[Block]]] = field(default_factory=list)

    def add(self, heading: str, *blocks: Block) -> None:
        self.sections.append((heading, blocks))

    def write(self, path: str | Path) -> None:
        template = files(__package__).joinpath("page.html").read_text(encoding="utf-8")
        environment = jinja2.Environment(
            autoescape=True, trim_blocks=True, undefined=jinja2.StrictUndefined
        )
        html = environment.from_string(template).render(page=self, version=__version__)
        with replacing(Path(path)) as temporary:
            temporary.write_text(html, encoding="utf-8", errors="replace")


@contextmanager
def drawing(height_inches: float) -> Iterator[Figure]:
    """A figure as wide as the page, in its style. Call `plot` inside the block."""
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield Figure(figsize=(WIDTH_INCHES, height_inches), layout="constrained")


def plot(figure: Figure, caption: str) -> Plot:
    image = io.BytesIO()
    figure.savefig(image, format="svg", dpi=150, metadata={"Date": None, "Creator": None})
    return Plot("data:image/svg+xml;base64," + base64.b64encode(image.getvalue()).decode(), caption)
