"""What the parts of the report are made of."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class ReportTable:
    """Columns whose heading is among `texts` hold words, and all others numbers."""

    headings: Sequence[str]
    rows: Sequence[Sequence[str]]
    texts: Sequence[str] = ()


@dataclass(frozen=True)
class Section:
    """Its `paragraphs` stand before any `table`, and the `remark` in small type after it."""

    title: str
    paragraphs: Sequence[str]
    table: ReportTable | None = None
    remark: str = ""
