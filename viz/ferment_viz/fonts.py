"""Fonts for the letters that matplotlib's own font lacks."""

from __future__ import annotations

from functools import cache
from typing import NamedTuple

from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.ft2font import FT2Font
from matplotlib.text import Text

FAMILY = "DejaVu Sans"
# Tried before all other installed fonts: those of Windows, macOS and Linux that cover most.
_BROAD = ("Microsoft YaHei", "PingFang", "Hiragino Sans", "Arial Unicode", "Noto Sans")


class _Font(NamedTuple):
    name: str
    path: str


def lend_fonts(figure: Figure) -> bool:
    """Give each text the installed fonts that its letters need. Says whether any needed one."""
    lent = False
    for text in figure.findobj(lambda artist: isinstance(artist, Text)):
        assert isinstance(text, Text)
        foreign = sorted(letter for letter in set(text.get_text()) if not letter.isascii())
        families = [family for family in map(_lender, foreign) if family]
        if families:
            text.set_fontfamily([FAMILY, *dict.fromkeys(families), "sans-serif"])
            lent = True
    return lent


@cache
def _lender(letter: str) -> str | None:
    if font_manager.get_font(font_manager.findfont(FAMILY)).get_char_index(ord(letter)):
        return None
    return next((name for name, path in _installed() if _has(path, letter)), None)


@cache
def _installed() -> list[_Font]:
    fonts = {
        _Font(font.name, font.fname)
        for font in font_manager.fontManager.ttflist
        # A last-resort font claims every letter, and draws a box for each.
        if font.style == "normal" and font.weight in (400, "normal") and "Resort" not in font.name
    }
    return sorted(fonts, key=lambda font: (not font.name.startswith(_BROAD), font))


def _has(path: str, letter: str) -> bool:
    try:
        return bool(FT2Font(path).get_char_index(ord(letter)))
    except (OSError, RuntimeError):  # removed since matplotlib listed it, or a bitmap font
        return False
