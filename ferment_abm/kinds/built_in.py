"""Ferment's own kinds, in the order in which messages, forms and tables list them."""

from __future__ import annotations

from ferment_abm.kinds.base import Kind
from ferment_abm.kinds.families.barabasi_albert import BarabasiAlbert
from ferment_abm.kinds.families.complete import Complete
from ferment_abm.kinds.families.erdos_renyi import ErdosRenyi
from ferment_abm.kinds.families.grid import Grid
from ferment_abm.kinds.families.homophily import Homophily
from ferment_abm.kinds.families.karate import Karate
from ferment_abm.kinds.families.random_geometric import RandomGeometric
from ferment_abm.kinds.families.regular import Regular
from ferment_abm.kinds.families.ring import Ring
from ferment_abm.kinds.families.star import Star
from ferment_abm.kinds.families.stochastic_block import StochasticBlock
from ferment_abm.kinds.families.watts_strogatz import WattsStrogatz
from ferment_abm.kinds.goals.average import HighestOnAverage
from ferment_abm.kinds.goals.group import SoftShare
from ferment_abm.kinds.goals.maxmin import HighestThroughout
from ferment_abm.kinds.goals.none import NoGoal
from ferment_abm.kinds.goals.share import ExactShare
from ferment_abm.kinds.goals.total import Total
from ferment_abm.kinds.measures.bimodality import Bimodality
from ferment_abm.kinds.measures.clusters import Clusters
from ferment_abm.kinds.measures.disagreement import Disagreement
from ferment_abm.kinds.measures.echo import Echo
from ferment_abm.kinds.measures.group_gap import GroupGap
from ferment_abm.kinds.measures.internal_conflict import InternalConflict
from ferment_abm.kinds.measures.mean import Mean
from ferment_abm.kinds.measures.minimum import Minimum
from ferment_abm.kinds.measures.polarisation import Polarisation
from ferment_abm.kinds.measures.psi import SoftTally
from ferment_abm.kinds.measures.share_above import ShareAbove
from ferment_abm.kinds.measures.share_below import ShareBelow
from ferment_abm.kinds.measures.total_disagreement import TotalDisagreement
from ferment_abm.kinds.measures.variance import Variance
from ferment_abm.kinds.rules.classic import Classic
from ferment_abm.kinds.rules.deffuant import Deffuant
from ferment_abm.kinds.rules.ferment import Ferment
from ferment_abm.kinds.rules.hegselmann_krause import HegselmannKrause
from ferment_abm.kinds.rules.threshold import Threshold
from ferment_abm.kinds.rules.voter import Voter
from ferment_abm.kinds.selectors.best import Best
from ferment_abm.kinds.selectors.convex import Convex
from ferment_abm.kinds.selectors.cover import Cover
from ferment_abm.kinds.selectors.degree import Degree
from ferment_abm.kinds.selectors.distance import Distance
from ferment_abm.kinds.selectors.exact import Exact
from ferment_abm.kinds.selectors.greedy import Greedy
from ferment_abm.kinds.selectors.random import Random

BUILT_IN: tuple[type[Kind], ...] = (
    Ferment,
    Classic,
    HegselmannKrause,
    Deffuant,
    Voter,
    Threshold,
    Total,
    ExactShare,
    SoftShare,
    HighestThroughout,
    HighestOnAverage,
    NoGoal,
    Best,
    Greedy,
    Cover,
    Convex,
    Degree,
    Distance,
    Random,
    Exact,
    Karate,
    BarabasiAlbert,
    ErdosRenyi,
    Regular,
    WattsStrogatz,
    StochasticBlock,
    RandomGeometric,
    Grid,
    Ring,
    Star,
    Complete,
    Homophily,
    Mean,
    Minimum,
    ShareAbove,
    SoftTally,
    Variance,
    Disagreement,
    ShareBelow,
    Polarisation,
    TotalDisagreement,
    InternalConflict,
    Bimodality,
    Echo,
    Clusters,
    GroupGap,
)
