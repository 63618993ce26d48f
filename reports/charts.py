"""The report's pictures, as SVG to put inside the page."""

from __future__ import annotations

import io
import re
import warnings
from collections.abc import Callable, Mapping
from textwrap import fill
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from vm20.engine.arrays import Floats
from vm20.engine.reserves.stochastic import TAIL_PERCENT, cte70

if TYPE_CHECKING:
    from matplotlib.axes import Axes

NAVY, BLUE, PALE, AMBER, RED, GREEN, GRAY = (
    "#1f3a5f",
    "#4f86b8",
    "#b9cfe4",
    "#d99a1e",
    "#b5443c",
    "#3f8f6b",
    "#8794a1",
)
COLORS = (NAVY, AMBER, GREEN, RED, BLUE, "#7d5ba6", GRAY)
MOST_PANELS = 9

_STYLE: dict[Any, Any] = {
    "svg.fonttype": "none",
    "text.parse_math": False,  # a name may have dollar signs
    "font.size": 8.5,
    "axes.titlesize": 9,
    "axes.titlelocation": "left",
    "axes.titleweight": "bold",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": GRAY,
    "axes.grid": True,
    "axes.grid.axis": "y",
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "grid.color": "#e6eaee",
    "legend.frameon": False,
    "lines.linewidth": 1.5,
    **dict.fromkeys(["text.color", "axes.labelcolor", "xtick.labelcolor", "ytick.labelcolor"], "#1c2733"),
    **dict.fromkeys(["xtick.color", "ytick.color"], GRAY),
}
_WIDTH = 9.4

Panel = Callable[["Axes"], None]


def draw(name: str, panels: Mapping[str, Panel], height: float = 2.5) -> str:
    """Panels by their titles, three to a row at most, with one legend for all."""
    columns = 2 if len(panels) == 4 else min(len(panels), 3)
    rows = -(-len(panels) // columns)
    import matplotlib  # slow to import, and a run draws nothing
    from matplotlib.figure import Figure

    with matplotlib.rc_context(), warnings.catch_warnings():
        matplotlib.rcdefaults()
        matplotlib.rcParams.update(_STYLE | {"svg.hashsalt": name})
        warnings.filterwarnings("ignore", "Glyph")  # the browser draws the text, in its own fonts
        figure = Figure(figsize=(_WIDTH, rows * height + 0.3), layout="constrained")
        legend: dict[str, Any] = {}
        for place, (title, panel) in enumerate(panels.items(), 1):
            axes = figure.add_subplot(rows, columns, place)
            axes.set_title(_short(title))
            panel(axes)
            # Matplotlib's own list leaves out a label that starts with an underscore, as a user's may.
            drawn: list[Any] = [*axes.lines, *axes.containers, *axes.collections]
            legend |= {
                str(each.get_label())[1:]: each for each in drawn if str(each.get_label()).startswith(" ")
            }
        if legend:
            below: Any = "outside lower center"
            figure.legend(
                list(legend.values()),
                [f" {_short(each)}" for each in legend],
                loc=below,
                ncols=min(len(legend), 6),
            )
        figure.savefig(
            out := io.StringIO(), format="svg", metadata=dict.fromkeys(["Creator", "Date", "Format", "Type"])
        )
    svg = out.getvalue()
    # Inside HTML an SVG needs no namespaces, and the ids that matplotlib numbers would repeat.
    svg = re.sub(r'^<svg [^>]*(viewBox="[^"]*")[^>]*>', r"<svg \1>", svg[svg.index("<svg") :])
    return re.sub(r"<g id=\"[^\"]*\">", "<g>", svg)


def _short(text: str) -> str:
    return text if len(text) <= 40 else f"{text[:39]}\N{HORIZONTAL ELLIPSIS}"


def label(text: str) -> dict[str, Any]:
    """Keywords that put a line or a bar in the legend."""
    return {"label": f" {text}"}


def compact(dollars: float, digits: int = 3) -> str:
    for size, mark in ((1e9, "B"), (1e6, "M"), (1e3, "K"), (1, "")):
        if abs(dollars) >= 0.9995 * size:
            return f"{dollars / size:.{digits}g}{mark}"
    return f"{dollars:z.2g}"


def in_dollars(axis: Any) -> None:
    from matplotlib.ticker import MaxNLocator

    axis.set_major_locator(MaxNLocator(5))
    axis.set_major_formatter(lambda value, _: compact(value, 5))


def in_percent(axis: Any) -> None:
    axis.set_major_formatter(lambda value, _: f"{round(100 * value, 4):zg}%")


def lines(table: pd.DataFrame, along: str, scale: Callable[[Any], None] = in_dollars) -> Panel:
    """A line for each column, against the index."""

    def panel(axes: Axes) -> None:
        for number, (name, values) in enumerate(table.items()):
            if len(values := values.dropna()):
                dashes = ("-", "--", ":")[number // len(COLORS) % 3]
                axes.plot(
                    values.index, values, dashes, color=COLORS[number % len(COLORS)], **label(str(name))
                )
        axes.set_xlabel(along)
        scale(axes.yaxis)

    return panel


def components(amounts: Mapping[str, float]) -> Panel:
    def panel(axes: Axes) -> None:
        bars = axes.bar(
            list(amounts), np.nan_to_num(list(amounts.values())), 0.62, color=[PALE, PALE, BLUE, BLUE, NAVY]
        )
        axes.bar_label(
            bars, ["none" if np.isnan(each) else compact(each) for each in amounts.values()], padding=2
        )
        axes.margins(y=0.14)
        in_dollars(axes.yaxis)

    return panel


def parts(amounts: Mapping[str, float]) -> Panel:
    """Of a total, some of which take from it."""

    def panel(axes: Axes) -> None:
        colors = [BLUE if each >= 0 else GREEN for each in amounts.values()]
        bars = axes.barh(list(amounts), list(amounts.values()), 0.7, color=colors)
        axes.bar_label(bars, fmt="{:z,.2f}", padding=2)
        axes.margins(x=0.22)
        axes.invert_yaxis()
        axes.grid(False)
        axes.set_xticks([])

    return panel


def waterfall(steps: pd.Series) -> Panel:
    """The first and last are balances, and those between are changes."""

    def panel(axes: Axes) -> None:
        levels = steps.iloc[:-1].cumsum().to_numpy()
        # The balances are cut off below, or the changes would be too small to see.
        floor = max(levels.min() - 0.6 * (np.ptp(levels) or levels.max()), 0)
        bottoms, tops = np.array([floor, *levels[:-1], floor]), np.array([*levels, levels[-1]])
        colors = [NAVY, *(GREEN if each >= 0 else RED for each in steps.iloc[1:-1]), NAVY]
        axes.bar(steps.index, tops - bottoms, 0.62, bottom=bottoms, color=colors)
        for place, (amount, top) in enumerate(zip(steps, np.maximum(tops, bottoms), strict=True)):
            text = format(amount, "z,.0f" if place in (0, len(steps) - 1) else "+z,.0f")
            axes.annotate(text, (place, top), (0, 3), textcoords="offset points", ha="center")
        axes.hlines(levels, np.arange(len(levels)) + 0.31, np.arange(len(levels)) + 0.69, GRAY, linewidth=0.8)
        crowded = len(steps) > 9  # then single words would run into each other
        axes.set_xticks(
            range(len(steps)),
            [each if crowded else fill(each, 13) for each in steps.index],
            rotation=30 * crowded,
            ha="right" if crowded else "center",
        )
        axes.set_ylim(floor, levels.max() + (0.14 * (levels.max() - floor) or 1))
        in_dollars(axes.yaxis)

    return panel


def distribution(reserves: Floats) -> Panel:
    def panel(axes: Axes) -> None:
        ranked, edges = np.sort(reserves), np.linspace(0, 1, len(reserves) + 1)
        shown = np.unique(np.linspace(0, len(ranked) - 1, 400).round().astype(int))
        along, heights = np.append(edges[shown], 1), np.append(ranked[shown], ranked[-1])
        start = 1 - TAIL_PERCENT / 100
        axes.fill_between(
            along, heights, step="post", color=PALE, linewidth=0, **label("Scenario reserves, ranked")
        )
        tail = np.append(start, along[along > start]), heights[np.searchsorted(along, start, "right") - 1 :]
        axes.fill_between(
            *tail, step="post", color=BLUE, linewidth=0, **label(f"The highest {TAIL_PERCENT}%")
        )
        axes.plot([0, 1], [cte70(reserves)] * 2, color=AMBER, **label("Their mean, CTE 70"))
        axes.annotate(
            compact(cte70(reserves), 4), (0.02, cte70(reserves)), (0, 3), textcoords="offset points"
        )
        axes.set(xlim=(0, 1), ylim=(0, max(1.1 * ranked[-1], 1)), xlabel="Percentile")
        in_percent(axes.xaxis)
        in_dollars(axes.yaxis)

    return panel


def fan(rates: pd.DataFrame) -> Panel:
    def panel(axes: Axes) -> None:
        years = rates["projection_year"]
        for low, high, color in ((5, 95, "#dce7f2"), (25, 75, PALE)):
            band = rates[f"percentile_{low}"], rates[f"percentile_{high}"]
            axes.fill_between(
                years, *band, color=color, linewidth=0, **label(f"{low}th to {high}th percentile")
            )
        axes.plot(years, rates["percentile_50"], color=NAVY, **label("Median"))
        axes.plot(years, rates["scenario_12"], color=AMBER, **label("Scenario 12, the DR's"))
        axes.set(xlabel="Projection year", xlim=(0, years.max()))
        in_percent(axes.yaxis)

    return panel


def cash_flows(years: pd.DataFrame) -> Panel:
    """Each column is stacked on its own side of zero, and their sum is a line."""

    def panel(axes: Axes) -> None:
        edges = np.append(0, years.index)
        above = below = np.zeros(len(edges))
        for (name, column), color in zip(years.items(), (PALE, BLUE, AMBER, GRAY, GREEN), strict=True):
            amounts = np.append(column.iloc[0], column)
            base = np.where(amounts >= 0, above, below)
            axes.fill_between(
                edges, base, base + amounts, step="pre", color=color, linewidth=0, **label(str(name))
            )
            above, below = above + amounts.clip(min=0), below + amounts.clip(max=0)
        axes.plot(years.index - 0.5, years.sum(axis=1), color=NAVY, **label("Net"))
        axes.set_xlabel("Projection year")
        in_dollars(axes.yaxis)

    return panel


def grading(rates: pd.DataFrame) -> Panel:
    """As shares of the industry table, so that the margins can be seen at every age."""

    def panel(axes: Axes) -> None:
        years, industry = rates["policy_year"], rates["industry_q"] / rates["industry_multiple"]
        curves = {
            "Company experience": (rates["company_q"], GREEN, ":"),
            "Company, with margin": (rates["company_q"] * (1 + rates["company_margin"]), GREEN, "--"),
            "Industry, with margin": (rates["industry_q"] * (1 + rates["industry_margin"]), AMBER, "--"),
            "Prudent estimate": (rates["q"], NAVY, "-"),
        }
        for name, (q, color, dashes) in curves.items():
            if q.notna().any():
                axes.plot(years, q / industry, dashes, color=color, **label(name))
        axes.set_xlabel("Policy year")
        in_percent(axes.yaxis)

    return panel


def ratio_test(ratios: Floats, limit: float) -> Panel:
    """Each scenario's adjusted DR less the baseline's, over the baseline's benefits."""

    def panel(axes: Axes) -> None:
        numbers = np.arange(len(ratios)) + 1
        axes.bar(numbers, ratios, 0.75, color=[NAVY if each == ratios.max() else PALE for each in ratios])
        axes.axhline(limit, color=RED, linestyle="--", **label(f"The limit of {limit:.0%}"))
        axes.set_xticks(numbers, list(map(str, numbers)), fontsize=7)
        axes.set_xlabel("Scenario")
        in_percent(axes.yaxis)

    return panel
