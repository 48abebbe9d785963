"""Printing answers: a short table to read, or every value as CSV or JSON."""

import json
import sys
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ...physics.components import COMPONENTS
from ...physics.solution import UNKNOWN
from ...physics.status import Status
from ..atlas.summary import REGIME_NAMES
from ..config.axes import to_json
from ..export.tables import without_formulas
from ..grid import GEOMETRY_AXES, SEGMENT
from ..quantities import QUANTITIES, Options
from ..quantities.levels import MAIN_COMPONENT, has_phase_delay

_COLUMNS = {name: one.column for name, one in QUANTITIES.items() if one.column}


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


def show_fields(found: xr.Dataset, inputs: Sequence[str], watts: float, style: str) -> None:
    """A row for each link and component. A table leaves out the columns that say nothing."""
    components = [str(name) for name in found.data_vars if name in COMPONENTS]
    answers = xr.concat(
        [_answers(found, name, watts) for name in components],
        pd.Index(components, name="component"),
        data_vars="all",
        coords="minimal",
        compat="override",
    )
    answers = answers.transpose(*found[components[0]].dims, "component")
    columns = [*inputs, *GEOMETRY_AXES, "component", *map(str, answers.data_vars)]
    if style == "table":
        idle = [name for name in (*GEOMETRY_AXES[1:], "at_end", "status") if name in answers]
        idle = [name for name in idle if not answers[name].any()]
        idle += ["component"] * (components == [MAIN_COMPONENT])
        idle += ["regime"] * bool((answers.get("regime", np.array(0)) == UNKNOWN).all())
        columns = [name for name in columns if name not in idle]
    _show(answers, columns, style)


def _answers(found: xr.Dataset, component: str, watts: float) -> xr.Dataset:
    # Where `best` found no gain, it names no ground whose phase could be followed.
    has_phase = has_phase_delay(component) and (
        "gain" not in found.data_vars or found["gain"].notnull().all()
    )
    is_path, field = SEGMENT in found.dims, found[component]
    answers: dict[str, xr.DataArray] = {}
    for name, column in _COLUMNS.items():
        if name in found.data_vars:
            answers[name] = found[name]
        elif column.needs_path and not is_path:
            continue
        elif column.needs_phase and not has_phase:
            answers[name] = (abs(field) * np.nan).assign_attrs(units="µs")
        else:
            answers[name] = QUANTITIES[name].of(found, Options(watts, component), answers)
    if not is_path:  # whose modes are not those of any one ground
        polarization = COMPONENTS[component].polarization
        regime = found["regime"].reindex(polarization=[polarization], fill_value=UNKNOWN)
        answers["regime"] = regime.isel(polarization=0, drop=True).broadcast_like(field)
    answers |= {"at_end": found["at_end"]} if "at_end" in found else {}
    answers["status"] = found["field_status"].broadcast_like(field)
    return xr.Dataset({name: array.variable for name, array in answers.items()}, field.coords)


def show_fit(found: xr.Dataset, style: str) -> None:
    """A table has a line for each unknown, since four of them would not fit across."""
    from ..fit.wording import estimates

    if style != "table":
        _show(found, ["solution", *map(str, found.data_vars)], style)
        return
    lines = [
        (n, *one) for n in found["solution"].values for one in estimates(found.sel(solution=n))
    ]
    rows = pd.DataFrame(lines, columns=["solution", "quantity", "value", "95 % interval"])
    print(_as_table(rows))


def _show(found: xr.Dataset, columns: list[str], style: str) -> None:
    rows = found.to_dataframe(
        list(found.get("regime", found.get("gain", found)).dims)
    ).reset_index()[columns]
    units = {name: found[name].attrs.get("units", "1") for name in columns}
    units = {name: unit for name, unit in units.items() if unit != "1"}
    if "regime" in rows and style != "table":
        rows.insert(columns.index("regime") + 1, "regime_name", rows["regime"].map(REGIME_NAMES))
    elif "regime" in rows:
        rows["regime"] = rows["regime"].map(REGIME_NAMES)

    if style == "json":
        records = [{k: to_json(v) for k, v in row.items()} for row in rows.to_dict("records")]
        print(json.dumps({"units": units, "rows": records}, indent=2, allow_nan=False))
        return
    with_units = {name: f"{name} ({unit})" for name, unit in units.items()}
    if style == "csv":
        for name in rows.select_dtypes(exclude=["number", "bool"]):
            rows[name] = without_formulas(rows[name].to_numpy())
        rows.rename(columns=with_units).to_csv(sys.stdout, index=False, lineterminator="\n")
    else:
        print(_as_table(rows, with_units))


def _as_table(rows: pd.DataFrame, with_units: Mapping[str, str] = {}) -> str:
    formats: dict[str, Callable[[Any], str]] = {
        "status": lambda code: Status(code).name.lower(),
        "trapped_attenuation": "{:.3g}".format,
        "trapped_index_real": "{:.6f}".format,
        **{name: f"{{:z.{column.decimals}f}}".format for name, column in _COLUMNS.items()},
    }
    headings = {
        **with_units,
        "trapped_count": "count",
        "trapped_attenuation": "attenuation (dB/km)",
        "trapped_index_real": "index",
        **{name: column.heading for name, column in _COLUMNS.items()},
    }
    return rows.to_string(
        index=False,
        header=[headings.get(name, name) for name in rows],
        formatters=formats,
        float_format="{:.8g}".format,
        na_rep="-",
    )
