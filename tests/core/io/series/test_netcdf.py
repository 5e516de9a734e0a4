"""NetCDF station series in each layout of the CF conventions. Every file here is made up."""

import subprocess
import sys

import netCDF4
import numpy as np
import pandas as pd
import pytest

import rca_core as rca
from tests.core.io.series.files import HOURS, A, B, holds
from tests.core.io.series.test_forms import FORMS

SINCE = {"units": "hours since 2021-03-20 00:00:00"}
TIME = ("time", np.arange(30.0), SINCE)
NAMES = ("station", np.array(["Mill", "Weir"]), {"cf_role": "timeseries_id"})
FLOW = ("station time", np.array([A, B]), {"units": "m3 s-1"})
BOTH = {"Mill": A, "Weir": B}
NAN = np.nan


def fill(group, variables):
    """Each variable is its dimensions, its values and its attributes."""
    for name, (dims, values, said) in variables.items():
        cells, across = np.asarray(values), dims.split()
        if cells.dtype.kind == "U":
            cells, across = cells.astype("S8")[..., None].view("S1"), [*across, "letters"]
        for dim, size in zip(across, cells.shape, strict=True):
            if dim not in group.dimensions and dim not in getattr(group.parent, "dimensions", ()):
                group.createDimension(dim, size)
        variable = group.createVariable(
            name, cells.dtype, across, fill_value=said.get("_FillValue")
        )
        variable.set_auto_maskandscale(False)
        variable[...] = cells
        variable.setncatts({key: value for key, value in said.items() if key != "_FillValue"})


@pytest.fixture
def read(tmp_path):
    def written(form="NETCDF4", options=None, groups=None, **variables):
        with netCDF4.Dataset(tmp_path / "gauges.nc", "w", format=form) as file:
            fill(file, variables)
            for name, own in (groups or {}).items():
                fill(file.createGroup(name), own)
        return rca.read_series(tmp_path / "gauges.nc", **options or {})

    return written


def test_the_form():
    data = rca.read_series(FORMS / "netcdf_stations.nc")
    sums = {"Alder": 26.23, "Birch": 78.54, "Cedar": 124.72}
    assert list(data.frame.index) == list(pd.date_range("2023-09-18", periods=12, freq="h"))
    assert data.frame.sum().to_dict() == pytest.approx(sums)
    assert (list(data.frame.count()), data.units) == ([12, 11, 12], dict.fromkeys(sums, "m3 s-1"))


@pytest.mark.parametrize(
    "form", ["NETCDF3_CLASSIC", "NETCDF3_64BIT_OFFSET", "NETCDF3_64BIT_DATA", "NETCDF4"]
)
def test_each_version_whole_and_cut_short(read, tmp_path, form):
    data = read(form, time=TIME, name=NAMES, lat=("station", [50.5, 51.5], {}), flow=FLOW)
    assert "lat" in holds(data, BOTH, units=["m3 s-1"] * 2)
    path = tmp_path / "gauges.nc"
    path.write_bytes(path.read_bytes()[:-100])
    with pytest.raises(rca.RcaError, match="cut short"):
        rca.read_series(path)


def test_ragged_and_padded_layouts(read):
    expected = {"Mill": A[:20] + [NAN] * 10, "Weir": B}
    time, flow = np.r_[0:20, 0:30].astype(float), np.array(A[:20] + B)
    counts = ("station", [20, 30], {"sample_dimension": "obs"})
    holds(read(name=NAMES, n=counts, time=("obs", time, SINCE), q=("obs", flow, {})), expected)
    order = np.argsort(time, kind="stable")
    owner = ("obs", np.repeat([0, 1], [20, 30])[order], {"instance_dimension": "station"})
    holds(
        read(name=NAMES, i=owner, time=("obs", time[order], SINCE), q=("obs", flow[order], {})),
        expected,
    )
    padded = ("station obs", [np.r_[0:20, [-1.0] * 10], np.r_[0:30]], SINCE | {"_FillValue": -1.0})
    holds(read(name=NAMES, time=padded, q=("station obs", [A, B], {})), expected)


def test_one_station_depths_numbers_and_groups(read):
    holds(read(time=TIME, a=("time", A, {}), b=("time", B, {})), {"a": A, "b": B})
    cell = ("time lat lon", np.reshape(A, (30, 1, 1)), {})
    holds(read(time=TIME, lat=("lat", [50.5], {}), flow=cell), {"flow": A})
    depths = read(time=TIME, depth=("depth", [0.5, 2], {}), heat=("depth time", [A, B], {}))
    holds(depths, {"depth 0.5": A, "depth 2": B})
    holds(
        read(time=TIME, station=("station", [39001, 39002], {}), q=FLOW), {"39001": A, "39002": B}
    )
    holds(read(time=TIME, q=FLOW), {"station 1": A, "station 2": B})
    groups = {name: {"flow": ("time", values, {})} for name, values in BOTH.items()}
    holds(read(time=TIME, groups=groups), BOTH)


def test_several_variables_and_their_flags(read):
    codes = np.zeros((2, 30), "i1")
    codes[1, 0] = 4
    flags = ("station time", codes, {"flag_values": [0, 4], "flag_meanings": "good bad"})
    stage = ("time station", np.array([B, A]).T, {"units": "m"})
    data = read(
        options={"exclude_flags": ["bad"]},
        time=TIME,
        name=NAMES,
        flow=FLOW,
        stage=stage,
        flow_qc=flags,
    )
    expected = {
        "Mill | flow": A,
        "Mill | stage": B,
        "Weir | flow": [NAN, *B[1:]],
        "Weir | stage": A,
    }
    holds(data, expected, units=["m3 s-1", "m"] * 2)


def test_packed_unwritten_and_invalid_values(read):
    packed = (4 * np.array(A) - 40).astype("i2")
    packed[:2] = -1, 900
    said = {
        "scale_factor": 0.25,
        "add_offset": 10.0,
        "missing_value": np.int16(-1),
        "valid_max": np.int16(800),
    }
    single = np.array([netCDF4.default_fillvals["f4"], 1.23, *B[2:]], "f4")
    data = read(time=TIME, a=("time", packed, said), b=("time", single, {}))
    assert "valid range" in holds(data, {"a": [NAN, NAN, *A[2:]], "b": [NAN, 1.23, *B[2:]]})
    assert data.frame["b"].iloc[1] == 1.23


@pytest.mark.parametrize(
    ("values", "said"),
    [
        (np.arange(30) / 24 + 44273, {"units": "days since 1900-01-01"}),
        (np.arange(30) * 60, {"units": "minutes since 2021-03-20 01:00:00 +01:00"}),
        (np.arange(30), SINCE | {"calendar": "noleap"}),
        (
            np.arange(30) + 24.0 * 737868,
            {"units": "hours since 0001-01-01", "calendar": "proleptic_gregorian"},
        ),
        (HOURS.strftime("%Y%m%d%H").astype(int), {}),
    ],
)
def test_times(read, values, said):
    holds(read(time=("time", values, said), a=("time", A, {})), {"a": A})


def test_refusals(read):
    with pytest.raises(rca.RcaError, match=r"a grid \(rain\).*Pick the cells"):
        read(time=TIME, rain=("time lat lon", np.ones((30, 2, 3)), {}))
    with pytest.raises(rca.RcaError, match="360_day calendar"):
        read(time=("time", np.arange(30), SINCE | {"calendar": "360_day"}), a=("time", A, {}))
    with pytest.raises(rca.RcaError, match="No readings"):
        read(area=("station", [1.5, 2.5], {}))


@pytest.mark.parametrize(
    ("times", "stations", "words"),
    [
        (10, 6000, "limit is 5,000"),
        (10**6, 4000, "limit is 20,000,000"),
        (10**9, 1, "limit of 500 MB"),
    ],
)
def test_a_small_file_that_declares_too_much_is_refused_by_its_header(
    tmp_path, times, stations, words
):
    with netCDF4.Dataset(tmp_path / "vast.nc", "w") as file:
        file.createDimension("time", times)
        file.createDimension("station", stations)
        file.createVariable("time", "f8", ["time"], zlib=True).setncatts(SINCE)
        file.createVariable("flow", "f8", ["time", "station"], zlib=True)
    with pytest.raises(rca.RcaError, match=words):
        rca.read_series(tmp_path / "vast.nc")


def test_without_the_extra_the_refusal_names_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "xarray", None)
    with pytest.raises(rca.RcaError, match=r"pip install '\.\[netcdf\]'"):
        rca.read_series(FORMS / "netcdf_stations.nc")


def test_other_files_load_none_of_its_libraries():
    script = "import sys, rca_core; rca_core.read_series(sys.argv[1]); print(*sys.modules)"
    command = [sys.executable, "-c", script, FORMS / "states.csv"]
    loaded = set(subprocess.check_output(command, text=True).split())
    assert "pandas" in loaded
    assert not loaded & {"xarray", "netCDF4", "openpyxl"}
