"""NetCDF files of station series as long tables, in any of the CF conventions' layouts."""

import re
import threading
import warnings
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import product
from math import prod
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from rca_core.arrays import Array
from rca_core.errors import RcaError, listed
from rca_core.io.limits import check_bytes, check_shape
from rca_core.io.series import stacking
from rca_core.io.series.cells import vocabulary, words_of
from rca_core.io.series.columns import NAMING
from rca_core.io.series.options import Log
from rca_core.io.series.station import Station
from rca_core.io.series.table import JOINER, Declared, NoTableError, Table
from rca_core.io.sources import File

SIGNATURES = (b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF\r\n\x1a\n")
_GRID = vocabulary(
    "x y lat lon latitude longitude rlat rlon easting northing nx ny xc yc south west row col"
)
_REAL_CALENDARS = vocabulary("standard gregorian proleptic_gregorian noleap 365_day")
_LIBRARY = threading.Lock()
"""The NetCDF library is not safe in threads, and each of the dashboard's visitors has one."""


def netcdf_tables(file: File, log: Log) -> list[Table]:
    """A table for each set of variables that share their times and stations."""
    with _LIBRARY, warnings.catch_warnings(action="ignore"):  # about attributes that are not used
        try:
            import netCDF4
            import xarray  # noqa: F401
        except ImportError:
            raise RcaError(
                f"{file.name} is NetCDF, which needs the extra 'netcdf'. In Headwater's folder, "
                "run: pip install '.[netcdf]'"
            ) from None
        try:
            with netCDF4.Dataset("in memory", memory=file.content) as root:
                tables = list(_in_groups(list(_groups(root)), file.name, log))
        except RcaError:
            raise
        except Exception as error:  # the libraries raise errors of every kind on damaged files
            raise RcaError(
                f"{file.name} could not be read as NetCDF ({str(error)[:100]}). It may be cut "
                "short, or another kind of HDF5 file: download it again, or export it as CSV."
            ) from error
    if not tables:
        raise NoTableError(file.name)
    log.note("Recognised as NetCDF.")
    if len(tables) == 1:
        return [replace(tables[0], sheet="")]
    return [
        replace(t, source=f"{file.name} [{t.sheet}]", declared=replace(t.declared, variant=t.sheet))
        for t in tables
    ]


def _groups(group: Any) -> Iterator[Any]:
    yield group
    for inner in group.groups.values():
        yield from _groups(inner)


def _in_groups(groups: list[Any], source: str, log: Log) -> Iterator[Table]:
    """Sizes are checked from the header, since a small file may unpack to a vast one."""
    import xarray as xr

    variables = [variable for group in groups for variable in group.variables.values()]
    check_bytes(8 * sum(prod(v.shape) for v in variables if v.ndim == 1), source)  # read at once
    values, unused = 0, []
    for group in groups:
        data = xr.open_dataset(xr.backends.NetCDF4DataStore(group), decode_cf=False)
        data = xr.decode_cf(
            data, mask_and_scale=False, decode_times=False, decode_coords=False,
            decode_timedelta=False,
        )  # fmt: skip
        clocks = _clocks(data, group)
        sets, others = _sets(data, clocks, source)
        unused += others
        for (clock, dims), names in sets.items():
            shape = data[names[0]].sizes
            rows = prod(shape.values())
            series = prod(size for dim, size in shape.items() if dim != clocks[clock].dims[-1])
            measured = [name for name in names if not _is_flag(data[name])]
            check_shape(1, series * len(measured), source)
            check_shape(rows, len(names), source)
            check_bytes(8 * (values := values + rows * len(names)), source)
            if rows and measured:
                table = _table(data, clocks[clock], dims, names, source, log)
                label = JOINER.join(filter(None, [group.path.strip("/"), measured[0]]))
                yield replace(table, sheet=label)
    log.left_out("not readings over time", dict.fromkeys(unused))


def _clocks(data: Any, group: Any) -> dict[str, Any]:
    """The variables of times, the plainest first. A group may share those of its parents."""
    import xarray as xr

    found: dict[str, Any] = {}
    while group is not None:
        raw = xr.backends.NetCDF4DataStore(group).get_variables()
        bounds = {str(variable.attrs.get("bounds")) for variable in raw.values()}
        for name, own in raw.items():
            variable = data.variables.get(name, own)
            dated = " since " in str(variable.attrs.get("units", "")).lower()
            if variable.ndim and name not in bounds and (dated or _is_time(name, variable)):
                found.setdefault(name, variable)
        group = group.parent
    return dict(sorted(found.items(), key=lambda item: not _is_time(*item)))


def _is_time(name: str, variable: Any) -> bool:
    return name.lower() in {"time", "date", "datetime"} or "T" in str(variable.attrs.get("axis"))


def _is_flag(variable: Any) -> bool:
    return bool({"flag_values", "flag_masks", "flag_meanings"} & set(variable.attrs))


def _sets(
    data: Any, clocks: dict[str, Any], source: str
) -> tuple[dict[tuple[str, tuple[str, ...]], list[str]], list[str]]:
    """The variables under each clock and set of dimensions, and the names of other numbers."""
    sets, others, grids = defaultdict(list), [], []
    bounds = {str(variable.attrs.get("bounds")) for variable in data.variables.values()}
    for name, variable in data.variables.items():
        if name in clocks or variable.dtype.kind not in "fiub":
            continue
        fitting = [c for c in clocks if set(clocks[c].dims) <= set(variable.dims)]
        if not fitting or name in bounds | set(data.dims) or "instance_dimension" in variable.attrs:
            others.append(name)
            continue
        along = clocks[fitting[0]].dims[-1]
        across = [dim for dim in variable.dims if dim != along]
        axes = [dim for dim in across if _GRID & set(words_of(dim))]
        if len(axes) > 1 and prod(variable.sizes[dim] for dim in axes) > 1:
            grids.append(name)
        else:
            sets[fitting[0], (*sorted(across), along)].append(name)
    if grids and not sets:
        raise RcaError(
            f"{source} holds a grid ({listed(grids, 3)}), not series at stations. Pick the cells "
            "of your stations, for example with xarray's sel, and save those as NetCDF or CSV."
        )
    return sets, [*others, *grids]


def _table(
    data: Any, clock: Any, dims: tuple[str, ...], names: list[str], source: str, log: Log
) -> Table:
    sizes = {dim: data.sizes[dim] for dim in dims}
    times = _times(clock, source).set_dims(sizes).values.ravel()
    kept = pd.notna(times)  # a short series is padded with missing times
    owners, stations = _owners(data, dims)
    columns = [pa.array(times[kept])]
    columns[0] = columns[0] if times.dtype.kind in "Mf" else columns[0].cast(pa.string())
    for name in names:
        variable = data.variables[name].transpose(*dims).load()
        cells = _values(variable, name, log).ravel()[kept]
        columns.append(_flags(cells, variable.attrs) if _is_flag(variable) else _floats(cells))
    flags = [place for place, name in enumerate(names, 1) if _is_flag(data[name])]
    units = ["", *(str(data[name].attrs.get("units", "")) for name in names)]
    zoned = re.search(r":\d\d(\.\d+)? ?(Z|UTC|GMT|[-+]\d)", str(clock.attrs.get("units", "")))
    declared = Declared(
        {place: name for place, name in enumerate(names, 1) if place not in flags},
        flags,
        Station(stations[0]) if len(stations) == 1 and stations[0] else None,
        zone="UTC" if zoned else "",  # into which xarray has converted them
    )
    table = Table(source, ["time", *names], columns, units, declared=declared)
    order = np.argsort(owners[kept], kind="stable")
    table.columns = [column.take(order) for column in columns]
    lengths = np.bincount(owners[kept], minlength=len(stations))
    return stacking.with_names(table, stations, lengths.tolist())


def _times(clock: Any, source: str) -> Any:
    """As dates if its units say since when. Anything else is left to the shared steps."""
    import xarray as xr

    units, calendar = clock.attrs.get("units", ""), str(clock.attrs.get("calendar", "standard"))
    if clock.dtype.kind not in "fiu":
        return clock.copy(data=np.reshape(_texts(clock), clock.shape))
    numbers = _values(clock.load(), "time", Log())
    if " since " not in str(units).lower():
        return xr.Variable(clock.dims, numbers)
    known = ~np.isnan(numbers)
    exact = (
        clock.values if clock.dtype.kind == "i" and "scale_factor" not in clock.attrs else numbers
    )
    coded = xr.Dataset({"t": ("row", exact[known], {"units": units, "calendar": calendar})})
    times = np.full(clock.shape, np.datetime64("NaT", "us"))
    try:
        if calendar.lower() in _REAL_CALENDARS:
            dates = xr.decode_cf(coded)["t"].values
            if dates.dtype.kind != "M":
                dates = np.array([date.isoformat() for date in dates])
            # Fractions of a day are inexact, and would keep a step from being regular.
            half = np.timedelta64(500, "us")
            times[known] = (np.asarray(dates, "M8[us]") + half).astype("M8[ms]")
            return xr.Variable(clock.dims, times)
    except (ValueError, OverflowError):
        pass
    raise RcaError(
        f"The times of {source}, in '{units}' of the {calendar} calendar, cannot be made real "
        "dates. Save them as days or hours since a date, in the standard calendar."
    )


def _values(variable: Any, name: str, log: Log) -> Array:
    """The numbers, unpacked, with a gap for each that is unwritten or declared invalid."""
    import netCDF4
    import xarray as xr

    raw, said = variable.values, variable.attrs
    packing = ("_FillValue", "missing_value", "scale_factor", "add_offset", "_Unsigned")
    packed = xr.Variable(variable.dims, raw, {key: said[key] for key in packing if key in said})
    values = xr.decode_cf(xr.Dataset({"values": packed}))["values"].values
    values = values.copy() if values.dtype.kind == "f" else values.astype(float)
    if "_FillValue" not in said and raw.dtype.itemsize > 1:
        values[raw == raw.dtype.type(netCDF4.default_fillvals[raw.dtype.str[1:]])] = np.nan
    bounds = said.get(
        "valid_range", [said.get("valid_min", -np.inf), said.get("valid_max", np.inf)]
    )
    if np.asarray(bounds).dtype.kind in "fiu" and np.shape(bounds) == (2,):
        # The conventions want the range of packed values, but many files give it unpacked.
        types = {np.asarray(said[key]).dtype.kind for key in said if key.startswith("valid_")}
        judged = raw if types == {raw.dtype.kind} and "_Unsigned" not in said else values
        if (invalid := ((judged < bounds[0]) | (judged > bounds[1])) & ~np.isnan(values)).any():
            log.note(f"In '{name}', {invalid.sum():,} outside its valid range count as missing.")
            values[invalid] = np.nan
    return np.asarray(values)


def _floats(values: Array) -> Any:
    """Single precision goes by way of text, so that 1.23 does not become 1.2300000190734863."""
    cells = pa.array(values, from_pandas=True)
    return (cells.cast(pa.string()) if values.dtype == "f4" else cells).cast(pa.float64())


def _flags(values: Array, said: dict[str, Any]) -> Any:
    """Each flag's meaning in words, or else its number."""
    codes = np.atleast_1d(said.get("flag_values", [])).astype(str)
    meanings = dict(zip(codes, str(said.get("flag_meanings", "")).split(), strict=False))
    cells = _floats(values).cast(pa.string()).dictionary_encode()
    words = [meanings.get(code, code) for code in cells.dictionary.to_pylist()]
    return pa.array(words, pa.string()).take(cells.indices)


def _owners(data: Any, dims: tuple[str, ...]) -> tuple[Array, list[str]]:
    """For each row, the number of its series, and the name of each of those."""
    *across, along = dims
    owner, stations = np.zeros(data.sizes[along], int), [_station(data)]
    for variable in data.variables.values():  # in a ragged array, the stations share one dimension
        if variable.attrs.get("sample_dimension") == along:
            stations = _labels(data, variable.dims[0])
            if variable.values.sum() != len(owner):
                raise ValueError("its counts of readings do not add up")
            owner = np.repeat(np.arange(len(stations)), variable.values)
        elif "instance_dimension" in variable.attrs and variable.dims == (along,):
            stations, owner = _labels(data, variable.attrs["instance_dimension"]), variable.values
            if not 0 <= owner.min() <= owner.max() < len(stations):
                raise ValueError("a reading belongs to no station")
    labels = [_labels(data, dim) for dim in across]
    parts = [own for own in (*labels, stations) if len(own) > 1]
    lone = [own[0] for own in (stations, *labels) if own[0]][:1] or [""]
    names = [JOINER.join(each) for each in product(*parts)] if parts else lone
    blocks = np.arange(prod(map(len, labels)))[:, None] * len(stations)
    return (blocks + owner).ravel(), names


def _labels(data: Any, dim: str) -> list[str]:
    """What each place along a dimension is called: by its id, its name, or else its number."""
    own = {name: v for name, v in data.variables.items() if v.dims == (dim,)}
    for name in sorted(own, key=lambda name: _rank(name, own[name], dim)):
        if all(_rank(name, own[name], dim)):
            break
        if len(set(texts := _texts(own[name]))) == len(texts) and all(texts):
            return [stacking.worded(name, text) for text in texts]
    return [f"{dim} {place + 1}" for place in range(data.sizes[dim])]


def _rank(name: str, variable: Any, dim: str) -> tuple[bool, ...]:
    """Lower for a better label, and all true for a variable that is none."""
    role, words = variable.attrs.get("cf_role"), set(words_of(name))
    named = words <= NAMING | {"id", "code", "number", "no"} or bool(words & {"id", "name"})
    textual = variable.dtype.kind in "SUOT"
    return role != "timeseries_id", not (named and textual), name != dim, not named, not textual


def _station(data: Any) -> str:
    """The one station of a file that has no dimension for it."""
    ids = [v for v in data.variables.values() if v.attrs.get("cf_role") == "timeseries_id"]
    return next((_texts(variable)[0] for variable in ids if not variable.ndim), "")


def _texts(variable: Any) -> list[str]:
    cells = (
        c.decode(errors="replace") if isinstance(c, bytes) else c for c in variable.values.flat
    )
    return [str(cell).strip("\0 ").removesuffix(".0") for cell in cells]
