"""What the figures share: colours that suit matplotlib's style, and fonts for the user's labels."""

import re
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

if TYPE_CHECKING:
    from matplotlib.figure import Figure

PLAIN: dict[str, Any] = {"parse_math": False, "usetex": False}
"""Options for drawing the user's text, so that a dollar sign does not start a formula."""
# These fonts are never used. They draw a box for every character, or only draw in colour.
_UNUSABLE_FONTS = re.compile("Last ?Resort|Emoji")


class Palette(NamedTuple):
    """Colours that stay distinct for colour-blind readers."""

    ink: str
    blue: str
    orange: str = "#d55e00"
    grey: str = "#999999"

    @property
    def groups(self) -> list[str]:
        """A colour for each group."""
        return [self.blue, self.orange, "#009e73", "#cc79a7", "#e69f00", self.grey]


def palette() -> Palette:
    """Return the colours for matplotlib's current style."""
    from matplotlib import colors, rcParams

    *rgb, opacity = colors.to_rgba(rcParams["axes.facecolor"])
    is_dark = sum(rgb) < 1.5 if opacity else sum(colors.to_rgb(rcParams["text.color"])) > 1.5
    if is_dark:
        return Palette(ink="white", blue="#56b4e9")
    return Palette(ink="black", blue="#1f4e79")


def make_legible(figure: "Figure", aliases: Mapping[str, str]) -> None:
    """Find fonts for the characters that the usual font lacks.

    If no installed font can draw a label, the label is replaced by its entry in `aliases`.
    """
    from matplotlib import font_manager, rcParams
    from matplotlib.text import Text

    texts = [text for text in figure.findobj(Text) if not text.get_text().isascii()]
    lacking = {letter for text in texts for letter in text.get_text() if letter != "\n"}
    families = list(rcParams["font.family"])
    for family in families:
        font_file = font_manager.findfont(font_manager.FontProperties(family=[family]))
        lacking -= _letters_in(font_file, lacking)
    for font in sorted(font_manager.fontManager.ttflist, key=lambda font: font.name):
        is_usable = font.style == "normal" and not _UNUSABLE_FONTS.search(font.name)
        if lacking and is_usable and (found := _letters_in(font.fname, lacking)):
            families.append(font.name)
            lacking -= found
    for text in texts:
        content = text.get_text()
        for name in sorted(aliases, key=len, reverse=True):
            if lacking.intersection(name):
                content = content.replace(repr(name), aliases[name]).replace(name, aliases[name])
        text.set(text="".join("?" if c in lacking else c for c in content), fontfamily=families)


def _letters_in(font_file: str, letters: set[str]) -> set[str]:
    from matplotlib.ft2font import FT2Font

    try:
        font = FT2Font(font_file)
    except (OSError, RuntimeError):  # it was removed, or is of a kind that cannot be read
        return set()
    return {letter for letter in letters if font.get_char_index(ord(letter))}


def shortened(name: str, longest: int) -> str:
    """Fit a name on one line."""
    name = " ".join(name.split())
    return name if len(name) <= longest else name[: longest - 1] + "…"


def as_legend(text: str) -> str:
    """Keep a legend from hiding text that begins with _, or taking text with $ for a formula."""
    return " " + shortened(text, 40).replace("$", r"\$")
