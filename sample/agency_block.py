"""What a real extract has besides tidy policies: an old block with every status and rider, and ended rows."""

import shutil
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd

from vm20.contracts.paths import OTHER_RESERVES_PATH
from vm20.contracts.settings.files import PATHS
from vm20.contracts.settings.formats import FORMATS_PATH
from vm20.contracts.settings.plans import Plans
from vm20.contracts.settings.projection import Lapses
from vm20.contracts.settings.riders import Riders
from vm20.contracts.vocabulary import INSTALMENTS_A_YEAR, LAST_AGE
from vm20.engine.policy_dates import add_months, as_day, completed_months

ENDED_CODES = ("PC", "DC", "LA", "SU")
_HERE = Path(__file__).parent / "agency"
_FEES = {0: 24.0, 25_000: 36.0}
_IN_ARREARS = "A001"


def write_settings(folder: Path, days: list[date]) -> None:
    for name in (PATHS[Plans], PATHS[Lapses], FORMATS_PATH):
        with (folder / name).open("ab") as file:
            file.write(b"\n" + (_HERE / Path(name).name).read_bytes())
    shutil.copyfile(_HERE / PATHS[Riders], folder / PATHS[Riders])
    for day in days:
        shutil.copyfile(_HERE / OTHER_RESERVES_PATH, folder / str(day) / OTHER_RESERVES_PATH)


def rate_tables(whole_life: dict[str, pd.DataFrame]) -> dict[str, pd.DataFrame]:
    """Final expense is priced from the participating plan's tables, for both sexes alike."""
    premiums, values = (
        whole_life[name].query("risk_class == 'SSM'") for name in ("pwl_premiums", "pwl_cash_values")
    )
    years = pd.MultiIndex.from_product(
        [range(25, 56), range(1, 41)], names=["issue_age", "policy_year"]
    ).to_frame(index=False)
    term = 65 - years["issue_age"]
    claims = pd.MultiIndex.from_product([range(18, 60), range(1, LAST_AGE)], names=list(years)).to_frame(
        index=False
    )
    age = claims["issue_age"] + claims["policy_year"] - 1
    terminations = 0.03 + 0.35 * 0.6 ** (claims["policy_year"] - 1) + 0.0002 * 1.085 ** (age - 20)
    return {
        "fe_premiums": (1.1 * premiums.groupby("issue_age")[["rate"]].mean()).round(2).reset_index(),
        "fe_cash_values": (0.8 * values.groupby(list(years))[["rate"]].mean()).round(2).reset_index(),
        "fe_fees": pd.DataFrame({"min_face": list(_FEES), "rate": list(_FEES.values())}),
        "e65_premiums": years[["issue_age"]].assign(rate=(800 / term).round(2)).drop_duplicates(),
        "e65_cash_values": years.assign(rate=(1000 * (years["policy_year"] / term) ** 1.8).round(2))[
            years["policy_year"] <= term
        ],
        "disability_terminations": claims.assign(rate=terminations.clip(upper=1).round(4))[age <= LAST_AGE],
    }


def with_agency_block(
    books: dict[date, pd.DataFrame], final_expense: pd.DataFrame
) -> dict[date, pd.DataFrame]:
    """Add to each quarter's policies the block, and those that ended since the quarter before."""
    block = pd.read_csv(_HERE / "policies.csv", parse_dates=["issue_date", "since", "expiry_date"])
    block = block.astype(
        dict.fromkeys(("issue_age", "face_amount", "policy_count", "second_issue_age"), "Int64")
    )
    extracts, before = {}, None
    for day, book in books.items():
        ended: list[pd.DataFrame] = (
            [] if before is None else [_ended(before[~before["policy_id"].isin(book["policy_id"])], day)]
        )
        parts = [book.assign(status="PP"), *ended, _block_on(block, day, final_expense)]
        extracts[day], before = pd.concat(parts, ignore_index=True), book
    return extracts


def _ended(policies: pd.DataFrame, day: date) -> pd.DataFrame:
    place, has_value = np.arange(len(policies)), ~policies["plan"].str.contains(r"T\d")
    return policies.assign(
        status=np.where(place % 6 == 2, "DC", np.where(has_value, "SU", "LA")),
        termination_date=pd.Timestamp(day) - pd.to_timedelta(place * 37 % 85, "D"),
    )


def _block_on(block: pd.DataFrame, day: date, final_expense: pd.DataFrame) -> pd.DataFrame:
    status = block["status"].where(block["since"] <= pd.Timestamp(day), "PP")
    bases = block[block["premium_mode"].notna()]
    issued, apart = (
        bases["issue_date"].to_numpy(),
        12 // bases["premium_mode"].map(INSTALMENTS_A_YEAR).to_numpy(),
    )
    months = (completed_months(issued, as_day(day)) // apart + (bases["policy_id"] != _IN_ARREARS)) * apart
    paid_to = pd.Series(add_months(issued, months.to_numpy()), bases.index).astype("datetime64[us]")
    billed = bases[bases["policy_id"] == "A012"]
    rate = billed["issue_age"].map(final_expense.set_index("issue_age")["rate"])
    return block.drop(columns="since").assign(
        status=status,
        underwriting="full",
        state="OH",
        paid_to_date=paid_to.mask(status[bases.index] != "PP"),
        termination_date=block["since"].where(status == "PC"),
        disability_date=block["since"].where(status == "WP"),
        billed_premium=(0.09 * (billed["face_amount"] / 1000 * rate + _FEES[0]) + 0.5).round(2),
    )
