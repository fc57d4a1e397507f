"""The values that the paper prints.

From Goyal, Karamchandani, Chatterjee and Manjunath, "Maintaining Ferment: On Opinion Control Over
Social Networks". All but the karate club's are means of `GRAPHS` graphs.
"""

from __future__ import annotations

from typing import Any

GRAPHS = 100
BA, ER, REGULAR = "barabasi_albert", "erdos_renyi", "regular"
FAMILIES = {BA: "Barabási–Albert", ER: "Erdős–Rényi", REGULAR: "regular"}
SHORT = {BA: "BA", ER: "ER", REGULAR: "regular"}

PublishedTable = dict[Any, tuple[float, ...]]

# The relative distance from equilibrium, by column of `Run.turnpike` and step.
KARATE = {
    ("opinion_distance", 12): 0.009,
    ("opinion_distance", 15): 0.00076,
    ("input_distance", 12): 0.020,
    ("input_distance", 15): 0.00089,
}

# Of five stubborn people, how many are among the five controlled.
STUBBORN_CHOSEN = {BA: 4.52, ER: 4.19, REGULAR: 4.97}

# The cost of the total goal: a row a way to choose people, a column a count.
COUNTS = (2, 4, 6, 8, 10)
SELECTION_COST: dict[str, PublishedTable] = {
    BA: {
        "greedy": (174.94, 95.9, 71.01, 58.13, 48.81),
        "convex": (181.38, 105.45, 83.67, 72.31, 65.08),
        "degree": (180.36, 102.18, 76.79, 63.33, 54.69),
        "distance": (1392.05, 707.1, 478.16, 358.0, 287.09),
    },
    ER: {
        "greedy": (607.18, 276.57, 181.24, 136.59, 110.15),
        "convex": (669.55, 311.03, 195.97, 142.31, 120.44),
        "degree": (680.96, 325.52, 216.67, 166.65, 137.98),
        "distance": (3730.61, 1606.88, 921.27, 626.96, 451.36),
    },
    REGULAR: {
        "greedy": (1535.32, 645.99, 397.86, 284.13, 220.0),
        "convex": (2003.55, 825.47, 481.33, 326.47, 251.48),
        "degree": (1961.74, 817.46, 502.07, 346.07, 261.73),
        "distance": (1811.33, 761.41, 471.87, 336.7, 256.54),
    },
}

# The group goal's cost and its people above the threshold: a row a slope, a column a fraction.
FRACTIONS = (0.5, 0.6, 0.7, 0.8)
GROUP_COST: dict[str, PublishedTable] = {
    BA: {
        1: (44.4, 115.77, 234.56, 441.1),
        3: (44.61, 65.64, 93.92, 136.27),
        5: (44.97, 57.91, 74.24, 97.24),
        7: (45.38, 55.1, 66.95, 83.05),
        10: (45.95, 53.37, 62.09, 77.39),
    },
    ER: {
        1: (114.06, 301.5, 622.5, 1195.9),
        3: (106.94, 160.59, 234.19, 344.85),
        5: (109.76, 144.22, 187.78, 248.73),
        7: (112.18, 138.62, 170.57, 213.49),
        10: (105.56, 124.47, 146.59, 175.17),
    },
    REGULAR: {
        1: (253.99, 681.72, 1427.35, 2762.23),
        3: (267.6, 406.5, 594.21, 876.89),
        5: (281.17, 369.05, 477.83, 632.44),
        7: (289.95, 355.42, 433.38, 542.56),
        10: (296.8, 345.79, 403.86, 482.92),
    },
}
GROUP_ABOVE: dict[str, PublishedTable] = {
    BA: {
        1: (17.1, 50.0, 50.0, 50.0),
        3: (17.23, 44.63, 50.0, 50.0),
        5: (17.68, 39.35, 47.41, 50.0),
        7: (19.32, 36.21, 45.13, 49.31),
        10: (20.06, 34.01, 42.24, 48.03),
    },
    ER: {
        1: (17.66, 49.81, 50.0, 50.0),
        3: (17.58, 34.91, 45.58, 45.83),
        5: (18.83, 31.78, 41.91, 45.75),
        7: (20.49, 30.31, 38.33, 45.35),
        10: (19.26, 26.73, 32.5, 39.77),
    },
    REGULAR: {
        1: (7.54, 50.0, 50.0, 50.0),
        3: (12.7, 38.61, 50.0, 50.0),
        5: (18.51, 34.17, 48.97, 50.0),
        7: (23.11, 33.54, 44.46, 49.91),
        10: (27.03, 33.32, 37.77, 48.74),
    },
}
