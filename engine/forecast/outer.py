"""Policies and their assets along one path, a month at a time, with policies that are issued later."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from vm20.engine.arrays import Floats
from vm20.engine.investments.portfolio import AssetModel, AssetPaths, open_portfolio, project_months
from vm20.engine.liabilities.assumptions import projection_months
from vm20.engine.liabilities.cash_flows import CashFlows
from vm20.engine.liabilities.fixed_premium import FixedBlock, fixed_survivors, project_fixed
from vm20.engine.liabilities.group import GroupLiabilities, Running, SensitiveBlock
from vm20.engine.reserves.projection import book_yield
from vm20.engine.scenarios.economy import Economy


class Part(NamedTuple):
    """Policies of one kernel and one segment."""

    segment: str
    start: int  # the month in which they are issued, or 0
    block: FixedBlock | SensitiveBlock

    @property
    def end(self) -> int:
        return self.start + projection_months(self.block.policies, self.block.dates)

    @property
    def outside_assets(self) -> float:
        if self.start or isinstance(self.block, FixedBlock):
            return 0.0
        return GroupLiabilities(
            CashFlows(*np.zeros((len(CashFlows._fields), 0))), [self.block]
        ).outside_assets


class Survivors(NamedTuple):
    """By policy. Amounts are for one that is still in force; `fund` is its account value or its additions."""

    lives: Floats
    fund: Floats
    loan: Floats
    face: Floats
    guarantees: Floats  # by [policy, scale]; it has no columns without a fund


class Assets:
    """One segment's general account."""

    def __init__(self, model: AssetModel, economy: Economy, value: float, months: int) -> None:
        self.model, self._economy, self.month = model, economy, 0
        self.portfolio = open_portfolio(model, economy.numbers, np.array([value]), np.zeros(1), months + 1)
        self.paths = AssetPaths(*np.zeros((len(AssetPaths._fields), 1, months + 2)))
        self.value = value  # in the statement
        self.earned = 0.0  # so far, with gains

    def step(self, at_start: Floats, at_end: Floats) -> None:
        """Through the months of these net liability cash flows."""
        paths, first, last = self.paths, self.month, self.month + len(at_start)
        earlier = paths.derivative_flows[0, first]
        starts, ends = (np.array(each[None], order="C") for each in (at_start, at_end))
        project_months(self.model, self.portfolio, self._economy.curves, first, starts, ends, paths)
        self.earned += paths.income[0, first + 1 : last + 1].sum() + paths.gains[0, first:last].sum()
        self.earned += paths.derivative_flows[0, first : last + 1].sum() - earlier
        self.month, self.value = last, float(paths.closing[0, last])

    def pay_out(self, amount: float) -> None:
        self.portfolio.cash[0] -= amount
        self.value -= amount

    def gain_on_selling_all(self) -> float:
        """This uses the assets up."""
        self.portfolio.last_month[0], before = self.month, self.paths.derivative_flows[0, self.month]
        self.step(np.array([-1e18]), np.zeros(1))
        return float(
            self.paths.gains[0, self.month - 1] + self.paths.derivative_flows[0, self.month - 1] - before
        )


class Outer:
    """`stops` are the months after which the survivors are wanted."""

    def __init__(
        self,
        economy: Economy,
        parts: Sequence[Part],
        models: Mapping[str, AssetModel],
        general_account: Mapping[str, float],
        stops: Collection[int],
    ) -> None:
        self._economy, self._parts, self._stops, self._month = economy, parts, sorted(stops), 0
        months = self._stops[-1] + 12
        self.assets = {
            name: Assets(each, economy, general_account[name], months) for name, each in models.items()
        }
        self._by_segment = {name: np.zeros((len(CashFlows._fields), months)) for name in models}
        self._by_start = {part.start: np.zeros((len(CashFlows._fields), months)) for part in parts}
        self._running: dict[int, Running] = {}
        self._survivors: dict[int, dict[int, Survivors]] = {stop: {} for stop in stops}
        for number, part in enumerate(parts):
            if isinstance(part.block, FixedBlock):
                self._project_fixed(number, part, part.block)

    def flows_of_segment(self, name: str) -> CashFlows:
        return CashFlows(*self._by_segment[name])

    def flows_of_issues(self, start: int) -> CashFlows:
        return CashFlows(*self._by_start[start])

    def advance(self, stop: int) -> dict[int, Survivors]:
        """Go on to one of the stops, and give each part's survivors by its place."""
        while (month := self._month) < stop:
            ahead = stop
            for number, part in enumerate(self._parts):
                if not isinstance(part.block, FixedBlock) and month < part.end:
                    if month >= part.start and (month - part.start) % 12 == 0:
                        self._project_year(number, part, part.block)
                    ahead = min(ahead, month + ((part.start - month) % 12 or 12))
            for name, assets in self.assets.items():
                flows = self.flows_of_segment(name)
                assets.step(flows.net_at_start[month:ahead], flows.net_at_end[month:ahead])
            self._month = ahead
        return self._survivors.pop(stop)

    def _add(self, part: Part, month: int, flows: CashFlows) -> None:
        for total in (self._by_segment[part.segment], self._by_start[part.start]):
            own = np.array(flows)[:, : total.shape[1] - month]
            total[:, month : month + own.shape[1]] += own

    def _project_fixed(self, number: int, part: Part, block: FixedBlock) -> None:
        none = np.zeros(len(block.lives), bool)  # 9.D.6.a is a rule of the reserve, and not of experience
        if not (stops := [stop for stop in self._stops if part.start < stop]):
            return
        self._add(part, part.start, project_fixed(block, none))
        lives, terms = fixed_survivors(block, none, np.array(stops) - part.start), block.policies
        for stop, own in zip(stops, lives.T, strict=True):
            self._survivors[stop][number] = Survivors(
                own, terms.paid_up_additions, 0 * own, terms.face_amount, np.zeros((len(own), 0))
            )

    def _project_year(self, number: int, part: Part, block: SensitiveBlock) -> None:
        month, economy = self._month, self._economy
        if not (year := (month - part.start) // 12):
            later = replace(
                economy, curves=economy.curves[:, month:], fund_returns=economy.fund_returns[:, month:]
            )
            self._running[number] = Running(block, later, detailed=True)
        running = self._running[number]
        earned = book_yield(self.assets[part.segment].paths, month) if year else None
        for stop in (stop for stop in self._stops if month < stop < month + 12):
            (partly := running.copy()).next_year(year, earned, stop - month)
            self._survivors[stop][number] = _survivors_of(partly, block)
        self._add(part, month, CashFlows.of(running.next_year(year, earned)[..., 0]))
        if month + 12 in self._survivors:
            self._survivors[month + 12][number] = _survivors_of(running, block)


def _survivors_of(running: Running, block: SensitiveBlock) -> Survivors:
    lives, fund, guarantees, _ = running.in_force()
    guarantees = guarantees if guarantees.size else np.zeros((len(lives), 0))
    return Survivors(lives * (block.lives > 0), fund, *running.loans_and_faces(), guarantees)
