"""The manual's command lines run on simulated files of the names they use, and its YAML parses."""

import re
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
import yaml

from obserr._config import RunOptions, load_config
from obserr._pipeline.plan import plan_jobs
from support import observer, write_obs, write_yaml
from support.departures import TB, twin, write_departures, write_gsi
from support.manual import PAGES, blocks
from support.matrices import write_rcov
from support.ranks import launch


def command_lines(page):
    lines = "".join(blocks(page, "sh|console")).splitlines()
    return [x.removeprefix("$ ") for x in lines if re.match(r"(\$ )?(obserr|mpiexec) ", x)]


def write_stand_ins(cli):
    Path("departures").mkdir()
    names = ["diag_1", "amsua_1", "amsua_2", "today", "other", "departures/1"]
    for seed, name in enumerate(names):
        write_departures(f"{name}.nc4", *twin(200, seed), metadata={"surfaceType": [0, 1] * 100})
    Path("sea.yaml").write_text("{variable: MetaData/surfaceType, is_in: 0}")
    cli("estimate", "other.nc4", "--sums", "other.sums", "--where", "sea.yaml")
    Path("check.yaml").write_text(f"observations: [{{label: A, variable: {TB}, file: today.nc4}}]")
    for name in ("config.yaml", "run.yaml"):
        write_yaml(name, observer("today.nc4", [TB]))

    omb, oma = twin(500)
    places = {"stationIdentification": np.arange(2000) // 4, "pressure": np.arange(2000.0) % 4}
    write_departures("sondes_1.nc4", omb.ravel(), oma.ravel(), metadata=places)
    for stage, values in ("ges", omb), ("anl", oma):
        rows = {
            "Channel_Index": np.tile([1, 2, 3, 4], 500),
            "QC_Flag": np.zeros(2000),
            "Inverse_Observation_Error": np.ones(2000),
            "Obs_Minus_Forecast_adjusted": values.ravel(),
        }
        channels = {"sensor_chan": [1, 2, 3, 4], "use_flag": [1] * 4}
        write_gsi(f"diag_amsua_n19_{stage}.2024010112.nc4", rows, channels)

    table = [f"{sensor} {n} 1" for sensor in ("amsua_n19", "iasi_metop-b") for n in range(1, 5)]
    Path("satinfo").write_text("\n".join(table))
    shutil.copy("satinfo", "global_satinfo.txt")
    shutil.copy(write_rcov("Rcov_iasibsea"), "Rcov_crisn20")


@pytest.mark.parametrize("page", [p for p in PAGES if command_lines(p)], ids=lambda p: p.name)
def test_the_command_lines_succeed_in_order(page, cli):
    write_stand_ins(cli)
    for line in command_lines(page):
        expanded = subprocess.check_output(["bash", "-c", rf"printf '%s\0' {line}"], text=True)
        words = expanded.split("\0")[:-1]
        arguments = words[words.index("obserr") + 1 :]
        on_ranks = words[0] == "mpiexec"
        status, _, errors = launch(2, "-m", "obserr", *arguments) if on_ranks else cli(*arguments)
        assert status == 0, f"{line}\n{errors}"


def observer_blocks():
    """Each whole configuration, and each part of an observer, completed."""
    for page in PAGES:
        for number, text in enumerate(blocks(page, "yaml"), 1):
            given = yaml.safe_load(text)
            if "reconditioning" in given:
                model = {"covariance model": "cross variable covariances", "input file": "R.nc4"}
                given = {"obs error": model | given}
            if given.keys() <= {"obs error", "obs filters"}:
                given |= observer("sondes.nc4")
            # The others, of br-check and diags, are run by their pages' examples or tests.
            if "prefix_root" not in given and "obs error diagnostics" not in given:
                yield pytest.param(given, id=f"{page.name}-{number}")


@pytest.mark.parametrize("config", list(observer_blocks()))
def test_the_yaml_has_no_fault(config, workdir):
    for name in ("sondes.nc4", "R.nc4"):
        write_obs(name, {"ObsValue/airTemperature": [1.0]})
    header = "MetaData/satelliteIdentifier,MetaData/pressure,ErrorVariance/x\nint,float,float\n"
    Path("errors.csv").write_text(header + "3,100,1\n")
    Path("example.yaml").write_text(yaml.safe_dump(config))
    assert len(plan_jobs(load_config("example.yaml"), RunOptions())) == 1
