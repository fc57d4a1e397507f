from ferment_example.family import Caveman
from ferment_example.goal import MeanLead
from ferment_example.measure import Spread
from ferment_example.rule import Conformist
from ferment_example.selector import PageRank

from ferment_abm import testing


def test_each_kind_is_right():
    testing.check_rule(Conformist, norm=0.3)
    testing.check_goal(MeanLead, lead=0.02)
    testing.check_selector(PageRank)
    testing.check_family(Caveman)
    testing.check_measure(Spread)
