"""Whole life with unusual cash values: the floor of Model #830 6D, for 3.B.6."""

from vm20.engine.compiled import formula
from vm20.engine.formula.fixed_premium import usual_increase
from vm20.engine.formula.segments import Cover, fill_unusual_period
from vm20.engine.npr.crvm import Span, ended_early
from vm20.engine.npr.segmented import Segments
from vm20.engine.npr.term_premiums import Workings
from vm20.engine.policies import Schedule


@formula
def fill_unusual_values(schedule: Schedule, years: int, nonforfeiture_interest: float, cover: Cover) -> bool:
    """6D(3). Returns whether there is one."""
    found, cover.unusual_value[years] = False, 0.0
    for year in range(1, years):
        before, value = schedule.cash_value[year - 1], schedule.cash_value[year]
        unusual = value - before > usual_increase(
            before, schedule.gross_premium[year], nonforfeiture_interest
        )
        cover.unusual_value[year] = value if unusual else 0.0
        found |= unusual
    return found


@formula
def fill_floor_reserves(span: Span, now: int, segments: Segments, work: Workings) -> None:
    """6D(1) and (2): for the year `now`, on the mortality in `work`."""
    cover, valued, years = segments.cover, segments.valued, span.years
    for year in range(1, span.last_year + 1):
        valued.q[year], valued.ends[year] = work.q[year], year == years or cover.unusual_value[year] > 0
    fill_unusual_period(cover, ended_early(span, years, 0.0, 0.0), now, valued)  # the cover has the maturity
    work.net_premium[now] = valued.net_premium[now]
    work.reserve[now], work.reserve[now + 1] = valued.reserve[now], valued.reserve[now + 1]
