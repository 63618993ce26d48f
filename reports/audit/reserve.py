"""One policy's reserve from first to last: its NPR, its treaties, and its share of the minimum reserve."""

from collections import defaultdict

import pandas as pd

from vm20.contracts.coverage import row_name
from vm20.reports.audit.calculation import Calculation
from vm20.reports.audit.fixed_premium import fixed_premium_npr
from vm20.reports.audit.policy import describe
from vm20.reports.audit.universal_life import universal_life_npr
from vm20.reports.formats import ADDITIONS, CENTS, EXACT, FACTOR, in_words
from vm20.rules.audit.policy_file import Vm20File


def policy_reserve(policy: Vm20File) -> Calculation:
    work = Calculation(f"Policy {row_name(policy.record['policy_id'], policy.record['coverage'])}")
    describe(work, policy)
    (universal_life_npr if policy.has_fund else fixed_premium_npr)(work, policy)
    _riders(work, policy)
    _reinsurance(work, policy.cessions)
    _allocation(work, policy)
    stored, table = policy.reserve, "net_premium_reserves"
    work.tie("npr", "NPR before reinsurance", stored["npr"], table)
    work.tie("reinsurance_credit", "Reinsurance credit", stored["reinsurance_credit"], table)
    work.tie("deferred_premium_asset", "Due and deferred premium", stored["deferred_premium_asset"], table)
    # The group's NPR is rounded before it is shared, and the odd cents go to the largest remainders.
    slack = (
        0.011
        + 0.005 * policy.group["minimum_reserve"] / max(policy.group["npr"], 0.01) * work["share_of_group"]
    )
    work.tie(
        "minimum_reserve",
        "Minimum reserve, allocated in whole cents",
        policy.allocation["minimum_reserve"],
        "policy_allocation",
        slack,
        is_held=True,
    )
    return work


def _riders(work: Calculation, policy: Vm20File) -> None:
    """2.D: `whole_npr` and `whole_deferred` again, with the riders that are valued with the policy."""
    if policy.riders.empty:
        return
    work.heading("The riders that are valued with it")
    numbers = range(1, len(policy.riders) + 1)
    for number, rider in zip(numbers, policy.riders.to_dict("records"), strict=True):
        name, deferred = rider["coverage"] or rider["policy_id"], rider["deferred_premium_asset"]
        source = f"rider_reserves: {in_words(rider['kind']).lower()}"
        work.given(f"rider_{number}", f"Reserve of {name}", rider["reserve"], CENTS, source)
        work.given(f"rider_deferred_{number}", "Its due and deferred premium", deferred, CENTS, source, True)
    work.step("rider_reserve", "Rider reserve", " + ".join(f"rider_{each}" for each in numbers), source="2.D")
    work.step("whole_npr", "NPR, with its riders", "whole_npr + rider_reserve", source="2.D")
    deferred = " + ".join(["whole_deferred", *(f"rider_deferred_{each}" for each in numbers)])
    work.step("whole_deferred", "Due and deferred net premium, with theirs", deferred, source="2.A")
    work.tie("rider_reserve", "Riders in the NPR", policy.reserve["rider_reserve"], "net_premium_reserves")


def _reinsurance(work: Calculation, cessions: pd.DataFrame) -> None:
    """`npr`, `reinsurance_credit` and `deferred_premium_asset`."""
    if len(cessions):
        work.heading("Reinsurance")
    parts: dict[str, list[str]] = defaultdict(list)
    for number, treaty in enumerate(cessions.to_dict("records"), 1):
        share, moved, kind, assumed = (
            f"share_{number}",
            f"moved_{number}",
            treaty["kind"],
            treaty["direction"] == "assumed",
        )
        terms = f"{treaty['direction']} {'YRT' if kind == 'yrt' else kind.replace('_', ' ')}"
        work.given(
            share, f"Share under {treaty['treaty']}", treaty["share"], FACTOR, f"{terms}; treaties.toml"
        )
        if not treaty["qualifies"]:
            label, formula, clause = "It does not qualify for credit", "0", "8.A.3"
        elif kind == "yrt":
            monthly = treaty["premium_mode"] == "monthly" and not assumed
            label, clause = (
                f"Half a {'month' if monthly else 'year'}'s cost of insurance on that share",
                "3.B.8" if assumed else "8.B.1",
            )
            formula = f"{share} * this_q * at_risk / {24 if monthly else 2}"
        elif kind == "modified_coinsurance":
            label, formula, clause = "The reserve stays with the company that cedes", "0", "8.B.1"
        else:
            label, formula, clause = "That share of the NPR", f"{share} * whole_npr", "8.B.1"
        work.step(moved, label, formula, source=clause)
        if treaty["qualifies"]:
            parts["assumed" if assumed else "ceded"].append(moved)
            parts["shares_assumed" if assumed else "shares_ceded"].append(share)
            parts["assumed_share" if assumed else "ceded_share"] += [share] * (kind != "yrt")

    def total(key: str) -> str:
        return f"({' + '.join(parts[key]) or 0})"

    plain = cessions.empty
    work.step(
        "npr",
        "NPR before reinsurance ceded",
        total("assumed") if parts["assumed"] else "whole_npr",
        source="8.D.2",
        minor=plain,
    )
    part = f" / max({total('shares_assumed')}, 1e-12)" if parts["assumed"] else ""
    pairs = zip(parts["ceded"], parts["shares_ceded"], strict=True)
    credit = " + ".join(f"min({moved}, npr * {share}{part})" for moved, share in pairs)
    work.step(
        "reinsurance_credit",
        "Credit, up to each treaty's share of the NPR",
        credit or "0",
        source="8.B.2",
        minor=plain,
    )
    own = total("assumed_share") if parts["assumed"] else "1"
    deferred = "whole_deferred" if plain else f"whole_deferred * max({own} - {total('ceded_share')}, 0)"
    work.step(
        "deferred_premium_asset",
        "Due and deferred premium that is kept",
        deferred,
        source="2.A",
        minor=plain or not work["whole_deferred"],
    )


def _allocation(work: Calculation, policy: Vm20File) -> None:
    group, table = policy.group, "group_minimum_reserves"
    work.heading("Its share of the minimum reserve")
    work.step("minimum_npr", "Its NPR after reinsurance", "npr - reinsurance_credit", source="3.E")
    work.given("group_npr", f"The NPR of group {group['policy_group']}", group["npr"], CENTS, table)
    work.fact("The group's due and deferred premiums", group["deferred_premium_asset"], table, CENTS)
    for name in ("dr", "sr"):
        excluded = pd.isna(group[name])
        work.fact(
            f"The group's {name.upper()}",
            "excluded" if excluded else group[name],
            "Section 6" if excluded else table,
            CENTS,
        )
        if phased := group.get(f"{name}_phase_in"):
            work.fact("Of that, from the phase-in of GOES", phased, "2.J: goes_phase_in", CENTS)
    for key, words in ADDITIONS.items():
        if added := group.get(key):
            work.fact(f"An amount {words}", added, table, CENTS)
    work.given(
        "group_reserve",
        f"The group's minimum reserve, which the {group['governs']} sets",
        group["minimum_reserve"],
        CENTS,
        f"2.A: {table}",
    )
    work.given("group_face", "The group's face amount", group["face_amount"], CENTS, table, minor=True)
    share = "minimum_npr / group_npr if group_npr > 0 else face_amount / group_face"
    work.step("share_of_group", "The policy's share, by NPR", share, EXACT, "2.C")
    work.step("minimum_reserve", "Its minimum reserve", "share_of_group * group_reserve", source="2.C")
    if separate := policy.allocation["separate_account_reserve"]:
        work.fact("Of that, in the separate account", separate, "2.F: policy_allocation", CENTS)
