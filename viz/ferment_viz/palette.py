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
MEDIA = "#882255"
MEAN = "#d55e00"  # on a density

# For lines that must be told apart (Okabe and Ito 2008, with a darker yellow).
SERIES = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#332288", "#8c7a00")
PEOPLE = (*SERIES, "#1f2933", "#44aa99", "#aa4499", "#999999")
GROUPS = ("#c98a1b", "#3a9d8f", "#c8606f", "#8a9130", "#4fa8d8", "#8c6d5a", "#444c55")
# With no goal, groups are shaded areas, which their shapes do little to tell apart. So these differ
# in lightness too.
SHADED_GROUPS = ("#b8860b", "#332288", "#44aa99", "#aa4499", "#56b4e9", "#8c6d5a", "#444c55")

# Opinions, from far below the threshold up to it, and from it to far above. The step between the
# two is deliberate: an optimal campaign leaves people exactly on the threshold.
BELOW = ("#173f73", "#2f6fb0", "#77abd6", "#cfe1f0")
ABOVE = ("#fde7b8", "#f9b557", "#e2711d", "#9c3a08")
# With no goal, from one end of the scale to the other. It leaves the middle quickly, so that mild
# camps differ plainly, and the middle is dark enough for a small mark to show on white.
SMOOTH = ("#12356b", "#2668ad", "#5b9fd8", "#cfcfcb", "#f5a442", "#d96716", "#8c3206")
DENSITY = ("#eef3f8", "#9dbbd6", "#3f72a3", "#10294d")

FONT = 'system-ui, -apple-system, "Segoe UI", Roboto, Helvetica, Arial, sans-serif'
