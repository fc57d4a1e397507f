"""The colours that the page and the figures share. All are safe for colour-blind readers."""

from __future__ import annotations

INK = "#1f2933"
MUTED = "#616e7c"
GRID = "#e4e7eb"
TIE = "#7b8794"
WINDOW = "#f8f6ee"  # behind the steps at which the goal must hold
CAMPAIGN = "#7b2d8e"
RIVAL = "#c2123f"
DISTRUST = "#c0392b"
BOTTLENECK = "#00875f"
CROWD = "#5f86a8"  # people in no group

# For lines that must be told apart (Okabe and Ito 2008, with a darker yellow).
SERIES = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#332288", "#8c7a00")
GROUPS = ("#c98a1b", "#3a9d8f", "#c8606f", "#8a9130", "#4fa8d8", "#8c6d5a", "#444c55")

# Opinions, from far below the threshold up to it, and from it to far above. The step between the
# two is deliberate: an optimal campaign leaves people exactly on the threshold.
BELOW = ("#173f73", "#2f6fb0", "#77abd6", "#cfe1f0")
ABOVE = ("#fde7b8", "#f9b557", "#e2711d", "#9c3a08")

FONT = 'system-ui, -apple-system, "Segoe UI", Roboto, Helvetica, Arial, sans-serif'
