"""A forecast's files for one date, as a quarter's folder would hold them."""

import io

import pandas as pd
import tomli_w

from vm20.contracts.coverage import WEIGHT_HEADING
from vm20.contracts.paths import DERIVED_FOLDER, ROLLED_FOLDER, SALES_PATH, has_section, name_of
from vm20.contracts.settings.files import PATHS
from vm20.contracts.settings.forecast import Forecast
from vm20.contracts.settings.formats import FORMATS_PATH
from vm20.resources.company.other_inputs import KeptInputs
from vm20.resources.parsing.toml import parse_toml
from vm20.rules.variants import Inputs


def files_of_quarter(inputs: Inputs) -> pd.DataFrame:
    """Give the rows of `forecast_files`. The NAIC's workbooks give way to the tables made from them."""
    assert isinstance(inputs, KeptInputs)
    made = [file.name for file in inputs.files.values() if file.path.startswith(DERIVED_FOLDER)]
    contents = {}
    for file in inputs.files.values():
        name, content = file.name.removesuffix(file.suffix) + file.suffix, file.content
        if file.name == FORMATS_PATH:
            sections = parse_toml(file.path, content).items()
            kept = {key: own for key, own in sections if not any(has_section(each, key) for each in made)}
            content = tomli_w.dumps(
                {key: own for key, own in kept.items() if not key.startswith("naic/")}
            ).encode()
        elif file.path.startswith(ROLLED_FOLDER):
            content = (
                pd.read_parquet(io.BytesIO(content)).drop(columns=WEIGHT_HEADING).to_parquet(index=False)
            )
        is_replaced = file.name.startswith("naic/") and file.name not in made
        if file.is_kept and not is_replaced and file.name not in (PATHS[Forecast], name_of(SALES_PATH)):
            contents[name] = content
    table = pd.DataFrame({"name": list(contents), "content": list(contents.values())})
    return table.assign(forecast_date=pd.Timestamp(inputs.valuation_date))
