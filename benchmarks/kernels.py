"""The kernels as shipped, beside NumPy and lifelib; and the SR on one thread and on two."""

import os
import time
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from unittest.mock import patch

import numpy as np
import numpy_ulsg
from companies import TERM, ULSG, parents_in_memory, write_company
from measuring import apart, per_core_second, row

from vm20.assets.stochastic import strategy_asset_paths
from vm20.engine.arrays import Floats, Ints
from vm20.engine.liabilities.cash_flows import CLAIMS, PREMIUMS
from vm20.engine.liabilities.fixed_premium import FixedBlock, project_fixed
from vm20.engine.liabilities.group import Running, SensitiveBlock
from vm20.engine.liabilities.lanes import LANES
from vm20.engine.liabilities.universal_life import UniversalLifeBlock
from vm20.engine.scenarios.economy import Economy
from vm20.rules.bundles import bundle
from vm20.rules.investments.scenario_arrays import Stochastic
from vm20.rules.projection.interest_sensitive_inputs import InterestSensitiveInputs
from vm20.rules.projection.projection_inputs import PolicyAssumptions, ProjectionInputs, fixed_block
from vm20.rules.rate_cells import in_cell_order

_EARNED = np.linspace(0.02, 0.08, LANES)


def _months(block: SensitiveBlock | FixedBlock) -> Ints:
    return 12 * block.policies.coverage_years - block.dates.months_in_force


def _project(block: SensitiveBlock, economy: Economy) -> Floats:
    """The flows, as `numpy_ulsg` gives them."""
    running, flows = Running(block, economy, detailed=False), []
    for year in range(_months(block).max() // 12 + 1):
        flows.append(running.next_year(year, _EARNED if year else None)[:, [PREMIUMS, CLAIMS]])
    return np.concatenate(flows).transpose(1, 0, 2)


def _months_with_lives(block: SensitiveBlock, economy: Economy) -> int:
    """Whole years at whose end a policy is in force in the scenario that earns least, which is the fewest."""
    running, months = Running(block, economy.part(slice(1)), detailed=False), 0
    for year in range(_months(block).max() // 12 + 1):
        running.next_year(year, _EARNED[:1] if year else None)
        months += np.clip(_months(block) - 12 * year, 0, 12) @ (running.in_force().lives > 0)
    return months


def _in_numpy(block: UniversalLifeBlock, tile: int) -> Floats:
    """Policies of like term go together, so that few months are wasted."""
    order, flows = np.argsort(_months(block)), np.zeros((2, _months(block).max(), LANES))
    for first in range(0, len(order), tile):
        part = numpy_ulsg.project(block, order[first : first + tile], _EARNED)
        flows[:, : part.shape[1]] += part
    return flows


def _beside(ours: float, label: str, rates: dict[int, float]) -> None:
    size = max(rates, key=rates.__getitem__)
    tried = "; ".join(f"{each:,}: {rate / 1e6:.1f}" for each, rate in rates.items())
    row(label.format(size), f"{rates[size] / 1e6:,.1f} million", f"{ours / rates[size]:,.0f}x", tried)


def _beside_lifelib(ours: float, label: str, rates: str) -> None:
    if not find_spec("lifelib"):
        return row("lifelib", 'not installed: pip install ".[benchmark]"', "")
    import peers

    return _beside(ours, label, getattr(peers, rates)())


def _ulsg(company: Path) -> None:
    run, tables = parents_in_memory(company, "strategy_asset_paths")
    book, economy = (
        bundle(InterestSensitiveInputs, run, tables),
        bundle(Stochastic, run, tables).economy().part(slice(LANES)),
    )
    [block] = book.blocks("guaranteed_ul")
    ours = per_core_second(_months_with_lives(block, economy) * LANES, partial(_project, block, economy))
    row("ULSG kernel, policy-scenario-months", f"{ours / 1e6:,.0f} million", "")

    [some] = book.blocks_of(PolicyAssumptions(book.book, tables["validated_inforce"][::20]))
    assert isinstance(some, UniversalLifeBlock)
    no_one = some.catch_up._replace(share=np.zeros_like(some.catch_up.share))
    some = some._replace(catch_up=no_one)  # the NumPy version has no catch-up premiums
    theirs = _in_numpy(some, 100)
    np.testing.assert_allclose(theirs, _project(some, economy)[:, : theirs.shape[1]], rtol=1e-6, atol=1e-3)
    count = _months(some).sum() * LANES
    tiles = {tile: per_core_second(count, partial(_in_numpy, some, tile)) for tile in (25, 50, 125, 500)}
    _beside(ours, "the same in NumPy, {} policies at a time", tiles)
    _beside_lifelib(ours, "CashValue_ME_EX4, {:,} scenarios", "cash_value_rates")


def _term(company: Path) -> None:
    run, tables = parents_in_memory(company, "post_level_tests")
    policies = in_cell_order(tables["validated_inforce"])
    block = fixed_block(
        PolicyAssumptions(bundle(ProjectionInputs, run, tables), policies),
        tables["post_level_assumptions"],
        "prudent",
    )
    ours = per_core_second(_months(block).sum(), partial(project_fixed, block, np.zeros(len(policies), bool)))
    row("term projection, policy-months", f"{ours / 1e6:,.0f} million", "")
    _beside_lifelib(ours, "BasicTerm_ME, {:,} policies", "basic_term_rates")


def kernels(scratch: Path) -> None:
    apart(_ulsg, apart(write_company, scratch / "ulsg", 10_000, ULSG))
    apart(_term, apart(write_company, scratch / "term", 50_000, TERM))


def _seconds_of_sr(company: Path) -> float:
    run, tables = parents_in_memory(company, "strategy_asset_paths")
    started = time.perf_counter()
    strategy_asset_paths.make(run, tables)
    return time.perf_counter() - started


def threads(scratch: Path) -> None:
    company, seconds = apart(write_company, scratch / "ulsg", 20_000, ULSG), []
    for count in ("1", "2"):
        with patch.dict(os.environ, NUMBA_NUM_THREADS=count):
            seconds.append(apart(_seconds_of_sr, company))
    row(
        "the SR of 20,000 ULSG policies",
        f"{seconds[0]:.1f} s on one thread",
        f"{seconds[1]:.1f} s on two",
        f"{seconds[0] / seconds[1]:.2f}x",
    )
