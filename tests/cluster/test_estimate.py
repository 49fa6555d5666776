"""`obserr estimate --mpi` on three real ranks says and writes just what the serial command does."""

import shutil

import numpy as np
import pytest
from numpy.testing import assert_allclose

import obserr
from support.departures import plain_desroziers, single, twin, write_departures
from support.ranks import run_both_ways

OMB, OMA = map(single, twin(700, missing=0.1))
OMB[:100, 3] = np.nan  # The first file lacks this channel.
DAYS = " ".join(f"@{day}.nc4" for day in range(7))
# The arguments, with @ for the folder of inputs; the exit status; a phrase that must be printed.
CASES = {
    "more files than ranks": (f"{DAYS} -o R.csv --sums a.sums", 0, "Sources: 7"),
    "more ranks than files": ("@1.nc4 -o R.csv --counts n.csv", 0, "Sources: 1"),
    "one file on two ranks": ("@0.nc4 @1.nc4 @copy.nc4 @1.nc4 -o R.csv", 0, "already added"),
    "saved sums": ("@0.nc4 @early.sums @2.nc4 @3.nc4 --sums a.sums", 0, "Sources: 4"),
    "a warning on one rank": ("@1.nc4 @rejected.nc4 -o R.csv", 0, "no value in it is used"),
    "within records": (f"{DAYS} --coordinate latitude -o R.yaml", 0, "rms misfit"),
    "a selection": (f"{DAYS} --where @north.yaml -o R.csv", 0, "Selected"),
    "a fault on one rank": (f"{DAYS} @broken.nc4 --sums a.sums", 2, "broken.nc4: OMA"),
    "a fault in merging": ("@0.nc4 @other.nc4 @1.nc4 -o R.csv", 2, "are of radiance"),
    "a fault before reading": ("@0.nc4 @absent.nc4 -o R.csv", 2, "does not exist"),
    "a fault after reading": (f"{DAYS} -o R.csv --min-count 9999", 2, "no matrix can be made"),
}


@pytest.fixture(scope="module")
def outcomes(tmp_path_factory):
    inputs = tmp_path_factory.mktemp("inputs")
    for day in range(7):
        part = np.s_[100 * day : 100 * day + 100, : 4 if day else 3]
        write_departures(inputs / f"{day}.nc4", OMB[part], OMA[part])
    shutil.copy(inputs / "0.nc4", inputs / "copy.nc4")
    write_departures(inputs / "rejected.nc4", OMB, OMA, EffectiveQC=1)
    write_departures(inputs / "broken.nc4", OMB, None)
    write_departures(inputs / "other.nc4", OMB, OMA, name="radiance")
    (inputs / "north.yaml").write_text("{variable: MetaData/latitude, minvalue: 0}")
    early = obserr.estimation.Sums().add_files([inputs / "1.nc4", inputs / "2.nc4"])
    early.save(inputs / "early.sums")
    commands = {
        tmp_path_factory.mktemp("case"): [
            "estimate",
            *(word.replace("@", f"{inputs}/") for word in line.split()),
        ]
        for line, _, _ in CASES.values()
    }
    done = run_both_ways(3, commands, tmp_path_factory.mktemp("launch"))
    return dict(zip(CASES, done, strict=True))


@pytest.mark.parametrize("name", CASES)
def test_words_and_bytes_are_the_serial_ones(outcomes, name):
    outcome, (_, status, phrase) = outcomes[name], CASES[name]
    assert (outcome.serial[0], phrase in "".join(outcome.serial[1:])) == (status, True)
    assert outcome.ranks == [outcome.serial, [status, "", ""], [status, "", ""]]
    serial, ranks = (
        {path.name: path.read_bytes() for path in (outcome.folder / way).iterdir()}
        for way in ("serial", "ranks")
    )
    assert ranks == serial
    assert bool(ranks) == (status == 0)


@pytest.mark.parametrize(
    ("name", "rows"), [("more files than ranks", 700), ("one file on two ranks", 200)]
)
def test_the_matrix_is_that_of_the_plain_formula(outcomes, name, rows):
    found = obserr.read_matrix(outcomes[name].folder / "ranks/R.csv")
    assert_allclose(found.values, plain_desroziers(OMB[:rows], OMA[:rows])[0], rtol=1e-12)
