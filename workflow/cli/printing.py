"""Printing an atlas's answers: a short table to read, or every value as CSV or JSON."""

import json
import sys
from collections.abc import Sequence

import pandas as pd
import xarray as xr

from ...physics.status import Status
from ..atlas.summary import REGIME_NAMES
from ..config.axes import to_json
from ..export.tables import without_formulas


def show_lookup(found: xr.Dataset, inputs: Sequence[str], style: str) -> None:
    found = found.assign(trapped_index_real=found["trapped_index"].real)
    columns = [*inputs, "polarization", "regime", "trapped_count"]
    if style == "table":
        columns += ["trapped_attenuation", "trapped_index_real"]
        columns += ["status"] if found["status"].any() else []
    else:
        found = found.assign(
            trapped_index_imag=found["trapped_index"].imag,
            trapped_root_real=found["trapped_root"].real,
            trapped_root_imag=found["trapped_root"].imag,
        )
        parts = [
            f"trapped_{name}_{part}" for name in ("index", "root") for part in ("real", "imag")
        ]
        columns += ["trapped_attenuation", *parts, "solved", "status"]
    _show(found, columns, style)


def show_windows(found: xr.Dataset, style: str) -> None:
    _show(found, ["polarization", "regime", "start", "stop"], style)


def _show(found: xr.Dataset, columns: list[str], style: str) -> None:
    rows = found.to_dataframe(list(found["regime"].dims)).reset_index()[columns]
    units = {name: found[name].attrs.get("units", "1") for name in columns}
    units = {name: unit for name, unit in units.items() if unit != "1"}
    names = rows["regime"].map(REGIME_NAMES)
    if style == "table":
        rows["regime"] = names
    else:
        rows.insert(columns.index("regime") + 1, "regime_name", names)

    if style == "json":
        records = [{k: to_json(v) for k, v in row.items()} for row in rows.to_dict("records")]
        print(json.dumps({"units": units, "rows": records}, indent=2, allow_nan=False))
        return
    rows = rows.rename(columns={name: f"{name} ({unit})" for name, unit in units.items()})
    if style == "csv":
        if "case" in rows and not pd.api.types.is_numeric_dtype(rows["case"]):
            rows["case"] = without_formulas(rows["case"].to_numpy())
        rows.to_csv(sys.stdout, index=False, lineterminator="\n")
    else:
        print(_as_table(rows))


def _as_table(rows: pd.DataFrame) -> str:
    formats = {
        "status": lambda code: Status(code).name.lower(),
        "trapped_attenuation (dB/km)": "{:.3g}".format,
        "trapped_index_real": "{:.6f}".format,
    }
    headers = {
        "trapped_count": "count",
        "trapped_attenuation (dB/km)": "attenuation (dB/km)",
        "trapped_index_real": "index",
    }
    return rows.to_string(
        index=False,
        header=[headers.get(name, name) for name in rows],
        formatters=formats,
        float_format="{:.8g}".format,
        na_rep="-",
    )
