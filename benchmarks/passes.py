"""Whole runs beside one pass of every policy over every scenario, and beside a bare loop in NumPy."""

import time
from pathlib import Path

import numpy as np
from companies import MIXED, ULSG, parents_in_memory, write_company
from measuring import VM20, apart, measure, per_core_second, row

from vm20.engine.liabilities.fixed_premium import project_fixed
from vm20.rules.bundles import bundle
from vm20.rules.investments.scenario_arrays import Stochastic
from vm20.rules.projection.cash_flow_model import ReserveModel
from vm20.rules.projection.projection_inputs import PolicyAssumptions, fixed_block
from vm20.rules.rate_cells import in_cell_order


def _one_pass(company: Path) -> tuple[float, int]:
    """The seconds for the liabilities and the assets of one strategy, and the policy-scenario-months."""
    run, tables = parents_in_memory(company, "scenario_convergence")
    model, economy = bundle(ReserveModel, run, tables), bundle(Stochastic, run, tables).economy()
    seconds, steps, book = 0.0, 0, model.liabilities.sensitive.book
    for reported in tables["stochastic_reserves"].to_dict("records"):
        groups, inforce = [reported["policy_group"]], book.validated_inforce
        members, assets = model.liabilities.of(groups), model.assets(groups, economy)[reported["strategy"]]
        fixed = in_cell_order(inforce[inforce["policy_group"].isin(groups) & book.are_fixed(inforce)])
        blocks = [
            fixed_block(PolicyAssumptions(book, fixed), tables["post_level_assumptions"], "prudent")
            for _ in fixed.index[:1]
        ]
        with run.passes(economy, groups) as run_pass:
            run_pass(assets, members, np.arange(1), 0.0)  # which loads the kernels
            started = time.perf_counter()
            for block in blocks:
                project_fixed(block, np.zeros(len(fixed), bool))
            run_pass(assets, members, np.arange(len(economy)), reported["starting_assets"])
        seconds += time.perf_counter() - started
        months = (
            12 * each.policies.coverage_years - each.dates.months_in_force for each in members[0].sensitive
        )
        steps += len(economy) * sum(int(each.sum()) for each in months)
    return seconds, steps


def _bare_numpy_rate() -> float:
    """Steps of an account value with its corridor, guarantee and dynamic lapses, at the best size."""

    def project(policies: int) -> None:
        face, growth = np.full((policies, 1), 1e5), np.linspace(1.002, 1.006, 1000)
        fund, lives, flows = np.zeros((policies, 1000)), np.ones((policies, 1000)), np.zeros(1000)
        lapse = np.linspace(0.001, 0.003, 1000)
        for _ in range(20_000 // policies):
            fund = fund + 100.0
            benefit = np.maximum(face, 1.5 * fund)
            fund = np.maximum(fund - 0.0005 * np.maximum(benefit - fund, 0.0), 0.0) * growth
            lapses, deaths = lives * np.where(fund > 0, lapse, 0.0005), lives * 0.0005
            flows += (100.0 * lives - lapses * fund - deaths * benefit).sum(axis=0)
            lives = lives - lapses - deaths

    return max(per_core_second(2e7, lambda size=size: project(size)) for size in (10, 100, 1000))


def passes(scratch: Path) -> None:
    mixed = apart(write_company, scratch / "mixed", 100_000, MIXED)
    whole = measure("100,000 mixed policies", [VM20, "run", mixed])
    seconds, _ = apart(_one_pass, mixed)
    row("one pass of them", f"{seconds:.1f} s", f"the run is {whole.seconds / seconds:.1f} passes")

    ulsg = apart(write_company, scratch / "ulsg", 10_000, ULSG)
    whole = measure("10,000 ULSG policies", [VM20, "run", ulsg])
    (_, steps), rate = apart(_one_pass, ulsg), _bare_numpy_rate()
    label = f"one bare NumPy pass of them, at {rate / 1e6:.0f} million steps a second"
    row(label, f"{steps / rate:.1f} s", f"the run is {steps / rate / whole.seconds:.1f}x as fast")
