"""What a variant makes again is derived from the graph."""

from vm20.assets.registry import ARTIFACTS
from vm20.graph.artifact import Reruns
from vm20.graph.graph import steps_of

EXCLUSION_STEPS = {"ratio_test_reserves", "demonstration_tests", "exclusion_tests"}


def steps(*results, held_fixed=()):
    return [step.name for step in steps_of(Reruns(results, held_fixed), ARTIFACTS)]


def test_steps_come_parents_first_and_stop_at_the_assumptions():
    found = steps("stochastic_reserves")
    assert found[0] == "post_level_tests" and found[-1] == "stochastic_reserves"
    assert not {"prudent_mortality", "net_premium_reserves", "stochastic_scenarios"} & set(found)
    for place, name in enumerate(found):
        assert not set(ARTIFACTS[name].parents) & set(found[place:])


def test_what_is_held_fixed_is_a_parent_and_nothing_that_only_it_needs_is_made():
    assert (
        set(steps("dr_run_off")) - set(steps("dr_run_off", held_fixed=("exclusion_tests",)))
        == EXCLUSION_STEPS
    )
    assert EXCLUSION_STEPS & set(ARTIFACTS["margin_impacts"].parents) == {"exclusion_tests"}


def test_reserves_before_reinsurance_repeat_the_exclusion_tests_on_their_own_cash_flows():
    assert {f"pre_reinsurance_{name}" for name in EXCLUSION_STEPS} <= set(ARTIFACTS)
    parents = ARTIFACTS["pre_reinsurance_ratio_test_reserves"].parents
    assert "pre_reinsurance_fixed_cash_flows" in parents and "fixed_cash_flows" not in parents
