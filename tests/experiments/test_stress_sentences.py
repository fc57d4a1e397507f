"""What a stress test says, against its own tables; and its cures, followed."""

import re
import tomllib

import numpy as np
import pytest
from scipy import stats

import ferment_abm as fa
import ferment_viz as fv

pytestmark = pytest.mark.usefixtures("no_processes")
SMALL = {"steps": 8, "goal.from_step": 5, "network.nodes": 12, "network.mean_degree": 4}
KINDS = [
    {"control.count": "fewest", "goal.ceiling": 1},
    {"control.count": "fewest", "goal.ceiling": 1, "goal.safety_margin": 0.27},
    {"control.count": 1, "goal.ceiling": 1, "control.best_effort": True},
    {"control.count": 3, "control.select": "degree", "disturbance.noise": 0.005},
    {"control.count": "fewest", "goal.ceiling": 1, "goal.kind": "share"},
    {"control.count": 3, "goal.kind": "group", "goal.fraction": 0.6, "goal.ceiling": 1.3},
    {"control.nodes": [0, 1], "goal.kind": "maxmin", "goal.budget": 3},
    {"control.count": "fewest", "goal.direction": "below", "goal.threshold": 0.15, "goal.floor": 0},
]
OFTEN = r"(\d+) of (\d+) worlds? \(([\d.]+)%; 95% interval ([\d.]+)% to ([\d.]+)%\)"
SETTING = r'((?:goal|control|uncertainty)\.\w+) = ("\w+"|true|\d+(?:\.\d+)?(?:e-\d+)?)'


def drawn(seed):
    """Each kind comes once with replanning and once without."""
    rng = np.random.default_rng(seed)
    errors = {
        "worlds": int(rng.integers(1, 11)),
        "false_ties": float(rng.choice([0.02, 0.1, 0.3])),
        "missing_ties": float(rng.choice([0, 0.1])),
        "traits": float(rng.choice([0, 0.01])),
        "replan": seed < len(KINDS),
        "feedback_worlds": int(rng.choice([0, 2])),
    }
    settings = {**SMALL, "seed": seed, **KINDS[seed % len(KINDS)]}
    return settings | {f"uncertainty.{key}": value for key, value in errors.items()}


def require_share(found, flags, among=1):
    """`found` is a match of OFTEN."""
    held, tried, share, low, high = map(float, found)
    assert (held, tried) == (sum(flags), len(flags))
    exact = stats.binomtest(int(held), int(tried)).proportion_ci(1 - 0.05 / among)
    assert (share, low, high) == pytest.approx(100 * np.array([np.mean(flags), *exact]), abs=0.51)


def require_true(stress, run):
    words, worlds = " ".join(stress.summary["sentences"]), stress.worlds
    require_share(
        re.search(f"The (?:goal|run's level) held in {OFTEN}", words).groups(), worlds.goal_met
    )
    assert ("the run does not meet its goal" in words) == (not run.goal_met)
    assert all(int(count) <= len(worlds) for count in re.findall(r" of (\d+)\b", words_of(words)))
    assert all(low != high for low, high in re.findall(r"(\d[\d.,]*) to (\d[\d.,]*\d|\d)", words))
    for column, lead in (("held", "the plan held"), ("replanned_cost", "the campaign costs")):
        values = worlds[column].dropna()
        pattern = rf"{lead} ([\d.]+) on average \(([\d.]+) to ([\d.]+)(?: in (\d+) of (\d+))?"
        for found in re.findall(pattern, words):
            mean, low, high, inside, count = (float(one or len(values)) for one in found)
            assert mean == pytest.approx(values.mean(), abs=0.5)
            assert (inside, count) == (values.between(low, high).sum(), len(values))
            assert inside >= 0.9 * count
    for most in re.findall(r"and reached (\S+)\.", words):
        assert float(most) == pytest.approx(worlds.shortfall.max(), rel=0.05)
    for level, count in re.findall(r"level was at least ([\d.]+) in (\d+)", words):
        assert (run.level - worlds.shortfall >= float(level)).sum() == int(count)
    both = worlds.dropna(subset="feedback_held")
    for verdict, *found in re.findall(f"Feedback ([a-z ,]+): with .*? it held in {OFTEN}", words):
        require_share(found, both.feedback_goal_met)
        better = both.feedback_goal_met.sum() > both.goal_met.sum()
        assert better == verdict.startswith(("helped", "rescued"))
        assert verdict.startswith("never") == (not both.feedback_goal_met.any())


def words_of(words):
    """Only the parts that count worlds."""
    return " ".join(re.findall(r"\d+ of \d+ worlds?|worlds? of \d+", words))


def require_cures_to_work(stress, settings, folder):
    for place, sentence in enumerate(re.split(r"(?<=[.])\s", str(stress).partition("Warning")[0])):
        cure = {
            key: tomllib.loads(f"value = {value}")["value"]
            for key, value in re.findall(SETTING, sentence)
        }
        often = re.search(f"the goal held in {OFTEN}", sentence)
        if "uncertainty.feedback_worlds" in cure:
            one = {"uncertainty.worlds": 1, "uncertainty.replan": False}
            then = fa.stress(None, settings | cure | one, out=folder / str(place))
            assert then.worlds.feedback_held.count() == 1
        elif cure and often:
            quick = {"uncertainty.replan": False, "uncertainty.feedback_worlds": 0}
            then = fa.stress(None, settings | cure | quick, out=folder / str(place))
            require_share(often.groups(), then.worlds.goal_met, len(stress.summary["margins"]) - 1)
        elif cure.keys() & {"goal.safety_margin", "goal.fraction", "control.count"}:
            assert fa.run(None, settings | cure | {"disturbance.noise": 0}).goal_met
        elif cure:
            fa.run(None, settings | cure)


@pytest.mark.parametrize("seed", range(2 * len(KINDS)))
def test_the_sentences_agree_with_the_tables_and_the_cures_work(seed, tmp_path):
    settings = drawn(seed)
    run = fa.run(None, settings)
    stress = fa.stress(run, out=tmp_path / "out")
    require_true(stress, run)
    require_cures_to_work(stress, settings, tmp_path)


def test_no_margin_is_advised_that_the_ceiling_forbids(tmp_path):
    """The threshold is 0.7 and the ceiling 1, so no plan has a margin above 0.3."""
    settings = {"steps": 20, "goal.safety_margin": 0.22}
    settings |= {"uncertainty.replan": False, "uncertainty.worlds": 40, "false_ties": 0.2}
    words = str(fa.stress("club", settings, out=tmp_path / "out"))
    assert "goal.safety_margin =" not in words
    (refused,) = re.findall(r"No plan was found .* margin of (0\.\d+)", words)
    assert float(refused) > 0.3


def test_wrong_data_is_not_blamed_for_a_goal_that_the_run_misses(tmp_path):
    run = fa.advise("club", {"steps": 12, "control.count": 2})
    errors = {"uncertainty.replan": False, "uncertainty.worlds": 4}
    stress = fa.stress(run, errors, out=tmp_path / "out")
    report = " ".join(re.sub("<[^>]*>", " ", fv.report_html(run, stress)).split())
    said = f"{stress.worlds.held.mean():.0f} people are held, in the mean of 4 trials"
    assert not run.goal_met
    assert 'with control.count = "fewest" it takes' in report.replace("&#34;", '"')
    assert f"If the data is wrong {said}" in report
    assert fv.plot_stress(stress).get_suptitle().endswith(said)
