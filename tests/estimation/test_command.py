"""`obserr estimate`, and that what it prints and writes serves `obserr run`."""

import gc
import re
import shutil
import tracemalloc
from pathlib import Path

import numpy as np
import pytest
import yaml
from numpy.testing import assert_allclose

import obserr
from obserr.estimation import Sums
from support import observer, write_matrix, write_obs
from support.departures import (
    TB,
    B,
    R,
    draw,
    pairwise,
    plain_desroziers,
    single,
    twin,
    write_departures,
)

OMB, OMA = map(single, twin(900, missing=0.1))
CHANNELS = np.array([4, 5, 6, 11])
FILES = ["0.nc4", "1.nc4", "2.nc4"]
SEA = np.arange(900) % 3 == 0
EXPECTED, COUNTS = plain_desroziers(OMB, OMA)


@pytest.fixture
def estimate(cli):
    """Three days, each with its channels in another order."""
    for day, name in enumerate(FILES):
        rows, order = slice(300 * day, 300 * day + 300), np.roll(np.arange(4), day)
        metadata = {"surfaceType": np.where(SEA[rows], 0, 1)}
        write_departures(
            name, OMB[rows, order], OMA[rows, order], 2.0, CHANNELS[order], metadata=metadata
        )
    return lambda *arguments: cli("estimate", *arguments)


def printed_yaml(out):
    return yaml.safe_load(out[out.index("obs error:") :])


def assert_written(path, expected):
    assert_allclose(obserr.read_matrix(path).values, expected, atol=1e-6)


def test_the_matrix_and_the_printed_blocks_give_run_the_estimate(estimate):
    name = "R: é #1.nc4"
    status, out, err = estimate(*FILES, "-o", name, "--counts", "n.csv")
    assert (status, err) == (0, "")
    assert_written(name, EXPECTED)
    assert f"least {COUNTS.min()}, median {np.median(COUNTS):.0f}, most {COUNTS.max()}" in out
    raw, spectrum = pairwise(OMA, OMB)[0], np.linalg.eigvalsh(EXPECTED)
    assert f"{np.linalg.norm(raw - raw.T) / np.linalg.norm(raw + raw.T):.3g}\n" in out
    assert f"eigenvalues from {spectrum[0]:.4g} to {spectrum[-1]:.4g}" in out
    assert (np.loadtxt("n.csv", delimiter=",", skiprows=1)[:, 1:] == COUNTS).all()

    blocks = printed_yaml(out)
    write_departures("next.nc4", np.zeros((1, 4)), None, 2.0, CHANNELS[::-1])
    as_for_ufo = blocks["obs error"] | {"standard deviations": "observations"}
    for error, filters in (blocks["obs error"], None), (as_for_ufo, blocks["obs filters"]):
        (result,) = obserr.run(observer("next.nc4", [TB], error=error, filters=filters))
        assert_allclose(result.covariance.to_dense(), EXPECTED, atol=1e-6)


def test_gsi_gets_an_rcov_file(estimate):
    assert estimate(*FILES, "-o", "Rcov_atms", "--channel-numbers", "--no-centring")[0] == 0
    matrix = obserr.read_matrix("Rcov_atms", channel_numbers=True)
    assert matrix.labels == CHANNELS.tolist()
    assert_allclose(matrix.values, plain_desroziers(OMB, OMA, False)[0], atol=1e-6)


def test_a_daily_job_keeps_its_selection_and_counts_each_day_once(estimate):
    Path("sea.yaml").write_text("where:\n- variable: {name: MetaData/surfaceType}\n  is_in: 0\n")
    assert estimate(FILES[0], "--sums", "run.sums", "--where", "sea.yaml")[::2] == (0, "")
    size = Path("run.sums").stat().st_size
    shutil.copy(FILES[0], "renamed.nc4")
    status, _, err = estimate(FILES[1], "renamed.nc4", FILES[1], "--sums", "run.sums")
    assert (status, err.count("already added")) == (0, 2)
    assert Path("run.sums").stat().st_size < size + 60
    assert estimate(FILES[2], "--sums", "other.sums", "--where", "sea.yaml")[0] == 0
    assert estimate("run.sums", "other.sums", "-o", "R.nc4", "--channels", "5,6,11")[::2] == (0, "")
    assert_written("R.nc4", plain_desroziers(OMB[SEA, 1:], OMA[SEA, 1:])[0])


def test_running_sums_keep_their_channels_whatever_the_result_has(estimate):
    assert estimate(FILES[0], "--sums", "a.sums", "--channels", "4-6")[0] == 0
    assert estimate(*FILES[1:], "--sums", "a.sums", "--channels", "5-6", "-o", "R.nc4")[0] == 0
    assert_written("R.nc4", EXPECTED[1:3, 1:3])
    assert_allclose(Sums.load("a.sums").estimate().covariance, EXPECTED[:3, :3])
    assert "not for 11" in estimate(FILES[0], "--sums", "a.sums", "--channels", "4-6,11")[2]

    estimate(FILES[0], "--sums", "b.sums", "--channels", "6-11")
    status, _, err = estimate("a.sums", "b.sums")
    assert (status, "another choice of channels or variables, so 6 would" in err) == (2, True)


def test_sums_that_overlap_or_differ_are_not_merged(estimate):
    estimate(*FILES[:2], "--sums", "a.sums")
    estimate(*FILES[1:], "--sums", "b.sums")
    estimate(FILES[2], "--sums", "c.sums", "--where", "{variable: MetaData/surfaceType, is_in: 0}")
    write_departures("other.nc4", OMB, OMA, name="radiance")
    Path("cut.nc4").write_bytes(Path(FILES[2]).read_bytes()[:5000])
    before = Path("a.sums").read_bytes()
    for arguments, message in (
        (["b.sums"], "would count twice: those of 1.nc4"),
        (["c.sums"], "'where' is not set in one"),
        ([FILES[2], "--method", "innovations"], "'method' is \"desroziers\" in one"),
        ([FILES[2], "other.nc4"], f"are of radiance, but the others are of {TB}"),
        ([FILES[2], "cut.nc4"], "cut off"),
    ):
        status, _, err = estimate(*arguments, "--sums", "a.sums")
        assert (status, message in err) == (2, True), err
        assert Path("a.sums").read_bytes() == before


def test_memory_does_not_grow_with_the_files(workdir):
    rng = np.random.default_rng(0)
    paths = [write_departures(f"{i}.nc4", *rng.random((2, 5000, 20))) for i in range(6)]
    peaks = []
    for some in paths[:1], paths[:1], paths:
        gc.collect()
        tracemalloc.start()
        Sums().add_files(some)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] < 1.2 * peaks[1]


def test_files_with_nothing_in_them_are_passed_over(estimate):
    write_departures("empty.nc4", OMB[:0], OMA[:0])
    write_departures("rejected.nc4", OMB, OMA, EffectiveQC=1)
    status, _, err = estimate("empty.nc4", *FILES, "rejected.nc4", "-o", "R.nc4")
    assert (status, err.count("no value in it is used")) == (0, 2)
    assert_written("R.nc4", EXPECTED)
    status, _, err = estimate("empty.nc4", "-o", "R.nc4")
    assert (status, "nothing to estimate from" in err) == (2, True)


def test_an_indefinite_estimate_is_reported_and_kept_but_not_written(cli):
    omb = OMB[:, :2]
    write_departures("a.nc4", omb, 0.1 * omb + 2 * omb[:, ::-1] @ np.diag([0.3, 1]))
    Path("R.nc4").write_text("earlier")
    status, out, err = cli("estimate", "a.nc4", "-o", "R.nc4", "--sums", "a.sums")
    assert (status, "1 negative" in out, "not positive definite" in err) == (2, True, True)
    assert Path("R.nc4").read_text() == "earlier"
    assert cli("estimate", "a.sums", "-o", "R.nc4", "--condition-number", 20)[0] == 0
    assert_allclose(np.linalg.cond(obserr.read_matrix("R.nc4").values), 20, rtol=1e-5)


def test_the_remedies_are_options(estimate):
    assert estimate(*FILES, "-o", "R.nc4", "--band", 2, "--by-number", "--shrink", 0.5)[0] == 0
    apart = np.abs(CHANNELS - CHANNELS[:, None])
    assert_written("R.nc4", EXPECTED * np.select([apart == 0, apart <= 2], [1, 0.5]))
    out = estimate(*FILES, "-o", "R.nc4", "--fit", "markov", "--taper", 1e6)[1]
    assert_allclose(float(re.search(r"length scale ([\d.]+)", out)[1]), -1 / np.log(0.6), rtol=0.3)


def test_users_names_stay_text(cli):
    names = ["03005", "yes: #no, $x^$"]
    fields = {"ObsValue": OMB, "ombg": OMB, "oman": OMA, "ObsError": 1 + 0 * OMB}
    write_obs(
        "a.nc4", {f"{g}/{name}": x[:, i] for g, x in fields.items() for i, name in enumerate(names)}
    )
    status, out, err = cli("estimate", "a.nc4", "-o", "R.nc4", "--counts", "n.csv")
    assert (status, err) == (0, "")
    assert Path("n.csv").read_text("utf-8").startswith(f"count,'03005,\"{names[1]}\"\n'03005,")
    (result,) = obserr.run(observer("a.nc4", names) | printed_yaml(out))
    assert_allclose(np.nanmax(result.stddev, axis=0) ** 2, np.diagonal(EXPECTED)[:2], rtol=1e-6)


def test_innovations_take_a_matrix_by_label_or_an_ensemble(cli):
    members = single(250 + draw(np.random.default_rng(1), B, 3, 900))
    groups = {f"hofx0_{i}": member for i, member in enumerate(members, 1)}
    write_departures("a.nc4", OMB, None, None, CHANNELS, **groups)
    write_matrix("hbht.nc4", B[::-1, ::-1], CHANNELS[::-1], "covariances")
    assert cli("estimate", "a.nc4", "--hbht", "hbht.nc4", "-o", "R.nc4")[::2] == (0, "")
    assert_written("R.nc4", pairwise(OMB, OMB)[0] - B)
    assert cli("estimate", "a.nc4", "--ensemble", "hofx0_", "-o", "R.nc4")[::2] == (0, "")
    assert_written("R.nc4", obserr.innovation_covariance(OMB, ensemble=members).covariance)
    write_matrix("hbht.nc4", B[1:, 1:], CHANNELS[1:], "covariances")
    assert "HBHᵀ has no row for 4" in cli("estimate", "a.nc4", "--hbht", "hbht.nc4")[2]


def test_hollingsworth_lonnberg_on_the_globe(cli):
    rng = np.random.default_rng(2)
    longitude = np.sort(rng.uniform(-30, 30, 400))
    apart = 111.2e3 * np.abs(longitude - longitude[:, None])
    root = np.linalg.cholesky(np.exp(-((apart / 2e5) ** 2) / 2) + 1e-9 * np.eye(400))
    metadata = {"latitude": 0 * longitude, "longitude": (longitude + 180) % 360}
    files = [
        write_departures(
            f"{i}.nc4", draw(rng, R, 400) + root @ draw(rng, B, 400), None, metadata=metadata
        )
        for i in range(10)
    ]
    options = "--method", "hollingsworth-lonnberg", "--bins", 10
    assert cli("estimate", *files, *options, "-o", "R.nc4")[::2] == (0, "")
    assert_allclose(obserr.read_matrix("R.nc4").values, R, atol=0.07)


@pytest.mark.parametrize("layout", ["rows", "levels"])
@pytest.mark.parametrize("own", [0, 0.3])
def test_within_records_the_printed_blocks_rebuild_r(cli, layout, own):
    heights = 100.0 * np.arange(15)
    apart, stddev = np.abs(heights - heights[:, None]), np.linspace(1, 3, 15)
    r = ((1 - own) * np.exp(-apart / 250) + own * np.eye(15)) * np.outer(stddev, stddev)
    omb, oma = twin(1500, 3, 0, r, np.exp(-apart / 600))
    fields = {"ObsValue": omb, "ombg": omb, "oman": oma, "ObsError": 2 * stddev + 0 * omb}
    fields = {f"{group}/bendingAngle": x for group, x in fields.items()}
    fields |= {"MetaData/height": heights + 0 * omb}
    options, grouping = ["--coordinate", "height"], None
    for name, rows in ("all.nc4", 1500), ("one.nc4", 1):
        if layout == "levels":
            write_obs(name, {key: x[:rows] for key, x in fields.items()}, np.arange(1, 16))
            continue
        numbers = {"MetaData/sequenceNumber": np.repeat(np.arange(rows), 15)}
        write_obs(name, {key: x[:rows].ravel() for key, x in fields.items()} | numbers)
        grouping = {"group variables": ["sequenceNumber"]}
    options += ["--group-by", "sequenceNumber"] * bool(grouping)
    status, out, err = cli("estimate", "all.nc4", *options, "-o", "r.yaml", "--sums", "r.sums")
    assert (status, err) == (0, "")
    blocks = printed_yaml(out)
    assert blocks == yaml.safe_load(Path("r.yaml").read_text("utf-8"))
    assert ("uncorrelated fraction" in blocks["obs error"]) == bool(own)
    config = observer("one.nc4", ["bendingAngle"], grouping=grouping) | blocks
    (result,) = obserr.run(config)
    scale = np.outer(stddev, stddev)
    assert_allclose(result.covariance.to_dense() / scale, r / scale, atol=0.05)
    if own and grouping:
        assert cli("estimate", "r.sums", "-o", "r.csv")[0] == 0
        separation, pairs = np.loadtxt("r.csv", delimiter=",", skiprows=1).T[:2]
        assert_allclose(pairs, 1500 * (15 - separation / 100))


def test_on_real_radiances_the_extrapolation_leaves_the_variances_positive(shared):
    """Markov fits these best, but its cusp overshoots in channel 2."""
    groups = {"omb": "GsiHofXBc", "qc": "GsiEffectiveQC"}
    sums = Sums("hollingsworth-lonnberg", channels=[1, 2, 3], file_groups=groups)
    sums.add_files(shared / "data/obs/amsua_n19_gsihofx_20211212.nc4")
    assert sums.estimate(function="markov").covariance[1, 1] < 0
    assert (sums.estimate().stddev > 0.5).all()


def test_on_real_sondes_the_printed_blocks_fit_the_departures(shared, cli):
    path = shared / "data/obs/sondes_t_departures_2024031812.nc4"
    out = cli("estimate", path, "--group-by", "sequenceNumber", "--coordinate", "pressure")[1]
    config = observer(path, grouping={"group variables": ["sequenceNumber"]}) | printed_yaml(out)
    (result,) = obserr.run(config)
    assert 1 < result.summary["chi2"] / result.summary["used"] < 1.25  # OMB holds HBHᵀ too


def test_repeated_levels_get_a_block_that_can_be_factorised(cli):
    rng = np.random.default_rng(4)
    heights = np.array([0.0, 0, 1, 2, 3, 4, 5, 6])
    omb = draw(rng, np.exp(-np.abs(heights - heights[:, None]) / 2) + 1e-9 * np.eye(8), 500).ravel()
    metadata = {"height": np.tile(heights, 500), "sequenceNumber": np.repeat(np.arange(500), 8)}
    write_departures("a.nc4", omb, omb, metadata=metadata)
    options = "--group-by", "sequenceNumber", "--coordinate", "height", "--function", "markov"
    blocks = printed_yaml(cli("estimate", "a.nc4", *options)[1])
    config = observer("a.nc4", [TB], grouping={"group variables": ["sequenceNumber"]}) | blocks
    (result,) = obserr.run(config)
    assert 0.7 < result.summary["chi2"] / len(omb) < 1.1


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["-o", FILES[0]], "also an input"),
        (["--counts", FILES[1]], "also an input"),
        (["-o", "R.nc4", "--hbht", "R.nc4"], "also an input"),
        (["--sums", "e.png", "--plot", "e.png"], "--sums and --plot would both write"),
        (["-o", "R.nc4", "--sums", "R.nc4"], "--sums and -o would both write"),
        (["-o", "same.csv", "--counts", "./same.csv"], "--counts and -o would both write"),
        (["-o", "Rcov_x"], "--channel-numbers"),
        (["--sums", "0.nc4"], "not a file of sums"),
        (["--where", "{variable: MetaData/surfaceType, is_im: 0}"], "did you mean 'is_in'"),
        (["--where", "{variable: MetaData/surfaceTipe, is_in: 0}"], "did you mean 'surfaceType'"),
        (["--where", ""], "the selection is empty"),
        (["--channels", "5-3"], "selects no channel"),
        (["--method", "innovations", "-o", "R.nc4"], "give --hbht or --ensemble"),
        (["--ensemble", "member"], "two or more groups such as 'member1'"),
        (["--bins", 3], "bins need"),
        (["--function", "soar"], "use --fit"),
        (["--coordinate", "latitude", "--band", 1], "concerns a matrix"),
        (["--coordinate", "latitude", "-o", "R.nc4"], "end the name with .yaml"),
        (["--coordinate", "latitude", "--max-separation", 1e-3], "no two used observations"),
    ],
)
def test_a_fault_is_named_and_nothing_is_written(estimate, workdir, options, message):
    status, _, err = estimate(*FILES, *options)
    assert (status, message in err) == (2, True), err
    assert sorted(path.name for path in workdir.iterdir()) == FILES
