"""Whole commands, each from an empty warehouse."""

import re
import shutil
from pathlib import Path

from companies import (
    MIXED,
    OLDER,
    OLDER_GUARANTEES,
    TERM,
    ULSG,
    with_keyed_assumptions,
    with_many_holdings,
    with_many_plans,
    with_next_year_end,
    without_projections,
    write_company,
    write_older_extract,
)
from measuring import VM20, Measured, apart, measure, row


def _run(label: str, company: Path, *options: str) -> Measured:
    for name in ("warehouse", ".dagster"):
        shutil.rmtree(company / name, ignore_errors=True)
    return measure(label, [VM20, "run", company, *options])


def _ratios(label: str, larger: Measured, smaller: Measured) -> None:
    row(label, f"{larger.seconds / smaller.seconds:.1f}x", "", f"{larger.gigabytes / smaller.gigabytes:.1f}x")


def _selecting(*assets: str) -> list[str]:
    return [word for name in assets for word in ("--select", name)]


def demo(scratch: Path) -> None:
    company, kernels = scratch / "demo", scratch / "kernels"
    measure("vm20 --help", [VM20, "--help"])
    for label in ("vm20 demo, first use", "vm20 demo"):
        shutil.rmtree(company, ignore_errors=True)
        measure(label, [VM20, "demo", company], kernels)
    measure("the same with nothing stale", [VM20, "run", company], kernels)
    measure("vm20 check on it", [VM20, "check", company], kernels)
    lapses = company / "assumptions/lapse.toml"
    lapses.write_bytes(lapses.read_bytes().replace(b"rates = [0.075,", b"rates = [0.08,", 1))
    measure(
        "its DR after a lapse edit", [VM20, "run", company, "--select", "deterministic_reserves"], kernels
    )


def starter(scratch: Path) -> None:
    measure("vm20 init --starter", [VM20, "init", company := scratch / "starter", "--starter"])
    _run("the three-policy starter", company)


def plans(scratch: Path) -> None:
    company = with_many_plans(apart(write_company, scratch / "plans", 10_000, MIXED), 300)
    measure("vm20 check on 10,000 mixed policies of 300 plans", [VM20, "check", company])
    _run("vm20 run on them", company)


def blocks(scratch: Path) -> None:
    _run("100,000 term policies", term := apart(write_company, scratch / "term", 100_000, TERM))
    measure("the same with nothing stale", [VM20, "run", term])


def older(scratch: Path) -> None:
    for name, plans in (("older policies", OLDER), ("older guarantees", OLDER_GUARANTEES)):
        company = apart(write_company, scratch / name, 100_000, plans)
        _run(f"100,000 {name}, with the projections of 8C and 8D", company)
        _run("the same, formula reserves alone", without_projections(company))


def coverages(scratch: Path) -> None:
    company = apart(write_older_extract, scratch / "extract", 1_000_000)
    selected = _selecting("formula_reserves", "supplemental_reserves", "inforce_reconciliation")
    measure("formula reserves of 1,000,000 coverages of mixed kinds", [VM20, "run", company, *selected])


def keys(scratch: Path) -> None:
    flat = _run("100,000 mixed policies", company := apart(write_company, scratch / "keys", 100_000, MIXED))
    label = "the same with 200 mortality segments and lapses by four keys"
    _ratios("against flat assumptions", _run(label, apart(with_keyed_assumptions, company)), flat)


def statement(scratch: Path) -> None:
    company = apart(write_older_extract, scratch / "statement", 1_000_000)
    _run("1,000,000 coverages of mixed kinds", company)
    total = _selecting("total_statutory_reserves", "unvalued_rows")
    measure("their total a year later", [VM20, "run", apart(with_next_year_end, company), *total])
    exhibits = _selecting("statement_checks", "period_checks")
    measure("the statement's exhibits, tax reserves and entries", [VM20, "run", company, *exhibits])


def ag48(scratch: Path) -> None:
    company = apart(write_company, scratch / "ag48", 100_000, {"XT30": 1.0})
    for stated in ("false", "true"):
        treaty = f'[captive]\nkind = "coinsurance"\nplans = ["XT30"]\nshare = 0.9\nag48 = {stated}\n'
        treaty += 'ag48_segment = "protection"' * (stated == "true")
        (company / "treaties.toml").write_text(treaty, encoding="utf-8")
        _run(f"100,000 older term policies, ceded with ag48 = {stated}", company)


def forecast(scratch: Path) -> None:
    company = apart(write_company, scratch / "forecast", 100_000, MIXED)
    (company / "forecast.toml").unlink()
    _run("100,000 mixed policies", company)
    measure("vm20 forecast on them, at five more dates", [VM20, "forecast", company])
    measure("vm20 cash-flow-test on them", [VM20, "cash-flow-test", company])
    measure("vm20 demo", [VM20, "demo", sample := scratch / "demo"])
    measure("vm20 forecast on it", [VM20, "forecast", sample])


def capital(scratch: Path) -> None:
    """The reserves are made first, on few scenarios, as they are no part of what is measured."""
    company = apart(write_company, scratch / "capital", 1_000_000, MIXED, 20)
    (company / "assumptions/capital_model.toml").write_text(
        "exposure_years = { term = 20, ulsg = 20, all_other = 20 }", encoding="utf-8"
    )
    _run("1,000,000 mixed policies, 20 scenarios", company)
    measure("vm20 capital on it, all for 20 years", [VM20, "capital", company])


def holdings(scratch: Path) -> None:
    _run("1,000 ULSG policies, 20 bonds", company := apart(write_company, scratch / "held", 1000, ULSG))
    _run(f"the same, {apart(with_many_holdings, company):,} mixed holdings", company)


def scale(scratch: Path) -> None:
    base = _run("100,000 mixed policies", small := apart(write_company, scratch / "small", 100_000, MIXED))
    large = apart(write_company, scratch / "large", 1_000_000, MIXED)
    _run("1,000,000, in-force and NPR alone", large, "--select", "net_premium_reserves")
    _ratios("against 100,000", _run("1,000,000 mixed policies", large), base)
    measure("vm20 report on it", [VM20, "report", large])
    inforce = next(large.glob("*-12-31/inforce.csv")).read_text(encoding="utf-8")
    for plan in ("T20", "PWL", "GUL"):
        policy = re.findall(rf"^(\d+),{plan},", inforce[:1_000_000], re.MULTILINE)[0]
        measure(f"vm20 explain on a {plan} policy", [VM20, "explain", large, policy])
        measure("the same with --xlsx", [VM20, "explain", large, policy, "--xlsx"])
    measure("vm20 explain --scenario", [VM20, "explain", large, "--scenario", "1"])

    small = apart(write_company, scratch / "few", 10_000, MIXED)
    base = _run("10,000 mixed policies", small)
    settings = small / "assumptions/scenarios.toml"
    settings.write_bytes(settings.read_bytes().replace(b"count = 1000", b"count = 10000"))
    _ratios("against 1,000", _run("the same on 10,000 scenarios", small), base)
