"""`ROobserror` on three real ranks says and writes what the serial run does."""

import numpy as np

from support import observer, write_yaml
from support import occultations as plain
from support.ranks import assert_equal_to_serial, run_both_ways

PHRASES = [
    "satellite 9 and centre 94",
    "satellite 8 and centre 60",
    "serves 18 observations",
    "correlates nothing in 2 profiles",
    "the constants of UFO's manual",
]


def test_ranks_equal_the_serial_run(tmp_path, tmp_path_factory):
    data = plain.profiles()
    data["MetaData/satelliteIdentifier"][[0, 5]] = [[9], [8]]
    data["ObsDiag/RecordNumberIndex"] = data["MetaData/sequenceNumber"] + 1
    data["ObsDiag/modelLayerIndex"] = (plain.impact_height(data) // 15e3).astype(int)
    # Interleaved profiles, so that no rank's rows are consecutive.
    rows = plain.write_profiles(tmp_path / "rows.nc", {name: x.T for name, x in data.items()})
    levels = plain.write_profiles(tmp_path / "levels.nc", data, along_channels=True)
    entries = [one | {"clen": 1e10} if one["satid"] == 750 else one for one in plain.TABLE]
    table = {
        "errmodel": "MetOffice",
        "rmatrix_filename": str(plain.write_namelist(tmp_path / "r.nl", entries)),
        "use profile": True,
        "verbose output": True,
    }
    geovals = plain.write_geovals(
        tmp_path / "model.nc",
        air_temperature=np.random.default_rng(0).uniform(210, 260, (3 * 54, 2)),
        geopotential_height=np.tile([0, 5e3], (3 * 54, 1)),
    )
    clen = {
        "covariance model": "within group covariances",
        "correlation variable names": ["impactParameterRO"],
        "correlation lengthscale": "clen",
        "correlation function": "soar",
    }
    inflate = {"filter": "Perform Action", "action": {"name": "RONBAMErrInflate_GEOS"}}
    settings = [
        (rows, plain.GROUPING, table | {"err_variable": "latitude"}, clen),
        (rows, plain.GROUPING, table | {"err_variable": "average_temperature", "n_horiz": 3}, clen),
        (levels, None, table | {"err_variable": "latitude"}, clen),
        (rows, None, {"errmodel": "NRL"}, None),
        (levels, None, {"errmodel": "NBAM"}, None),
    ]
    observers = [
        observer(path, ["bendingAngle"], grouping=grouping, output=f"{i}.nc", error=error)
        | {"obs filters": [{"filter": "ROobserror"} | keys, inflate], "geovals": geovals}
        for i, (path, grouping, keys, error) in enumerate(settings)
    ]
    command = ["run", write_yaml(tmp_path / "run.yaml", *observers), "--json", "--perturb", 1]
    [outcome] = run_both_ways(3, {tmp_path: command}, tmp_path_factory.mktemp("launch"))
    status, out, err = outcome.serial
    assert status == 0, err
    assert [phrase for phrase in PHRASES if phrase not in out] == []
    assert_equal_to_serial(outcome)
