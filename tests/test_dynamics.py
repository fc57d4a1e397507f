from dataclasses import replace

import numpy as np
import pytest
from scipy import sparse

from ferment_abm.dynamics.listening import Listening
from ferment_abm.dynamics.terms import Traits
from ferment_abm.extend import Rule
from ferment_abm.kinds.registry import built_in
from ferment_abm.network.network import Network

RULES = {name: kind() for name, kind in built_in(Rule).items()}

# a influences c with weight 1, b influences c with weight 3, and c has a self-tie of weight 4.
NETWORK = Network(list("abc"), sparse.csr_array([[0, 0, 1.0], [0, 0, 3], [0, 0, 4]]), directed=True)
TRAITS = Traits(
    initial=np.array([1.0, 2, 3]),
    quiescent=np.array([0.1, 0.2, 0.3]),
    retention=np.full(3, 0.9),
    stubbornness=np.array([0.2, 0.4, 0.5]),
)
X = np.array([2.0, 4, 8])
BY_HAND = {
    "ferment": [0.1 + 0.2 * 1.9, 0.2 + 0.4 * 3.8, 0.3 + 0.5 * 7.7 + 0.4 * (1.9 / 4 + 3 * 3.8 / 4)],
    "classic": [0.2 * 1 + 0.8 * 2, 0.4 * 2 + 0.6 * 4, 0.5 * 3 + 0.5 * (2 + 3 * 4 + 4 * 8) / 8],
}


@pytest.mark.parametrize("name", ["ferment", "classic"])
def test_update_and_matrix_give_the_step_worked_by_hand(name):
    rule = RULES[name]
    attention = rule.attention(NETWORK)
    assert rule.update(TRAITS, X, attention @ rule.voiced(TRAITS, X)) == pytest.approx(
        BY_HAND[name]
    )
    dynamics = rule.dynamics(attention, TRAITS)
    assert dynamics.A @ X + dynamics.b == pytest.approx(BY_HAND[name])


@pytest.mark.parametrize(
    ("name", "expected"), [("ferment", [0.9, 0.9, 0.3]), ("classic", [0.5, 0.5, 0.25])]
)
def test_equal_stubbornness(name, expected):
    retention = TRAITS.retention if RULES[name].reads("retention") else np.ones(3)
    traits, everyone = replace(TRAITS, retention=retention), np.ones(3, dtype=bool)
    listening = Listening(RULES[name], NETWORK, traits, everyone, fixed=~everyone, steps=1)
    assert listening.traits.stubbornness == pytest.approx(expected)
