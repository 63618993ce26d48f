"""Sharing work between bases, or between one policy and the next, changes no cash flow."""

import numpy as np
import pytest

from vm20.contracts.vocabulary import BASES
from vm20.engine.liabilities.fixed_premium import fixed_survivors
from vm20.rules.margins import MARGINS
from vm20.rules.projection.fixed_bases import FixedBases
from vm20.rules.projection.projection_inputs import PolicyAssumptions, ProjectionInputs, fixed_block

from plain.random_company import write_company
from plain.random_company.treaties import write_treaties
from support import Valuation, bundle, edit, reserve_case

pytestmark = pytest.mark.long


def inputs_of(valuation):
    book = bundle(valuation, ProjectionInputs)
    policies = book.validated_inforce.query("not interest_sensitive")
    return book, policies, valuation.parent("post_level_assumptions")


@pytest.fixture(scope="module", params=range(2))
def reinsured(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp("bases") / "company"
    day = write_company(folder, request.param)
    write_treaties(folder, day, request.param)
    return inputs_of(Valuation(folder, day))


def test_a_shared_block_is_the_one_made_from_nothing(reinsured):
    book, policies, post_level = reinsured
    shared, separate = FixedBases(*reinsured), PolicyAssumptions(book, policies)
    for basis in (*BASES, *(margin.basis for margin in MARGINS)):
        np.testing.assert_equal(shared.block(basis), fixed_block(separate, post_level, basis))


def test_a_policy_survives_alike_whichever_comes_before_it(reinsured):
    book, policies, post_level = reinsured
    none = np.zeros(len(policies), bool)
    forwards, backwards = (
        fixed_survivors(FixedBases(book, each, post_level).block("prudent"), none)
        for each in (policies, policies[::-1])
    )
    np.testing.assert_allclose(forwards, backwards[::-1], rtol=1e-14)


def test_a_nil_margin_needs_no_pass_of_its_own(tmp_path):
    folder = reserve_case("yrt_treaty_credit", tmp_path)
    edit(folder / "assumptions/lapse.toml", "margin = -0.1", "margin = 0.0")
    bases = FixedBases(*inputs_of(Valuation(folder)))
    none = np.zeros(len(bases.table), bool)
    prudent = bases.flows("prudent", none)
    assert bases.flows("no_lapse_margin", none) is prudent
    assert bases.flows("no_lapse_margin", ~none) is not prudent
    assert bases.flows("anticipated", none) is not prudent
