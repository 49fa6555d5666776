"""What `obserr estimate` says of results that would mislead."""

import numpy as np
import pytest
import yaml
from numpy.testing import assert_allclose

import obserr
from support import observer, write_obs
from support.departures import TB, B, chain, draw, plain_desroziers, single, twin, write_departures

OMB, OMA = map(single, twin(600))
RECORDS = {"height": np.arange(6000) % 12 * 1.0, "sequenceNumber": np.arange(6000) // 12}
WITHIN = "--group-by", "sequenceNumber", "--coordinate", "height"


def write_variables(omb, oma, metadata=None):
    fields = {"ombg": omb, "oman": oma, "ObsError": np.ones(omb.shape)}
    variables = {f"{g}/{name}": x[:, i] for g, x in fields.items() for i, name in enumerate("ab")}
    write_obs("a.nc4", variables | {f"MetaData/{k}": x for k, x in (metadata or {}).items()})


def soundings(covariance, seed=0):
    return draw(np.random.default_rng(seed), covariance, 500).ravel()


def test_member_zero_is_not_of_the_ensemble(cli):
    members = single(250 + draw(np.random.default_rng(1), B, 3, 600))
    groups = {f"hofx{i}": x for i, x in enumerate([members[0] + 9, *members])}
    write_departures("a.nc4", OMB, None, **groups)
    status, out, _ = cli("estimate", "a.nc4", "--ensemble", "hofx", "-o", "R.csv")
    assert (status, "ensemble = 3 members (hofx1 to hofx3)" in out) == (0, True)
    expected = np.cov(OMB.T, ddof=0) - np.mean([np.cov(x.T) for x in members.swapaxes(0, 1)], 0)
    assert_allclose(obserr.read_matrix("R.csv").values, expected, atol=1e-9)


def test_a_negative_hbht_is_named_also_from_merged_sums(cli):
    oma = np.where([False, True, False, True], 1.5 * OMB, OMA)
    write_departures("a.nc4", OMB[:300, 1:], oma[:300, 1:], channels=[2, 3, 4])
    write_departures("b.nc4", OMB[300:, :3], oma[300:, :3])
    for arguments in ["a.nc4", "b.nc4", "--sums", "a.sums", "--counts", "n.csv"], ["a.sums"]:
        err = cli("estimate", *arguments)[2]
        assert "negative for channel 2, 4, so" in err
        assert "swapped" in err
    assert cli("estimate", "a.sums", "--channels", "1,3")[::2] == (0, "")


def test_pooled_variables_are_named(cli):
    omb = np.column_stack([soundings(chain(np.ones(12), 0.6), seed) for seed in (0, 1)])
    write_variables(omb, omb / 2, RECORDS)
    _, out, err = cli("estimate", "a.nc4", *WITHIN)
    assert "Pooled: the variables a, b" in out
    assert "estimate each with --variable" in err
    _, out, err = cli("estimate", "a.nc4", *WITHIN, "--variable", "a")
    assert ("Pooled" in out, err) == (False, "")


def test_variances_in_different_units_can_be_kept(cli):
    omb, oma = (single(x[:, :2] * [1, 1e-3]) for x in (OMB, OMA))
    write_variables(omb, oma)
    command = "estimate", "a.nc4", "-o", "R.csv", "--condition-number", 2
    assert "variance of b more than 4 times" in cli(*command)[2]
    assert cli(*command, "--keep-variances")[::2] == (0, "")
    ridge = obserr.Reconditioning("ridge", condition_number=2)
    in_python = obserr.desroziers(omb, oma).to_matrix(reconditioning=ridge, keep_variances=True)
    for matrix in obserr.read_matrix("R.csv"), in_python:
        assert_allclose(matrix.stddev**2, np.diagonal(plain_desroziers(omb, oma)[0]))
        assert_allclose(np.linalg.cond(matrix.correlation), 2)


def test_ufos_markov_fit_comes_with_its_limit(cli):
    omb = soundings(chain(np.ones(12), 0.8) + 0.3 * np.eye(12))
    write_departures("a.nc4", omb, omb / 2, metadata=RECORDS)
    out = cli("estimate", "a.nc4", *WITHIN)[1]
    assert "# fit is markov" in out
    assert "#   lengthscale factor for markov correlation limit: 20\n" in out


@pytest.mark.parametrize(("rho", "seed"), [(0, 0), (0, 1), (0, 2), (0.15, 0)])
def test_only_white_errors_get_a_diagonal_r(cli, rho, seed):
    omb = soundings(chain(np.full(12, 3), rho), seed)
    write_departures("a.nc4", omb, omb, metadata=RECORDS)
    out = cli("estimate", "a.nc4", *WITHIN, "-o", "r.yaml")[1]
    blocks = yaml.safe_load(out[out.index("obs error:") :])
    assert (blocks["obs error"] == {"covariance model": "diagonal"}) == (rho == 0)
    if rho == seed == 0:
        (result,) = obserr.run(observer("a.nc4", [TB]) | blocks)
        assert_allclose(result.stddev, omb.std(), rtol=1e-5)
        assert cli("plot", "r.yaml", "--dpi", 20)[0] == 0


def test_a_channel_that_no_file_has_is_named(cli):
    write_departures("a.nc4", OMB[:, :2], OMA[:, :2], channels=[1, 3])
    write_departures("b.nc4", OMB[:, 2:], OMA[:, 2:], channels=[3, 5])
    status, _, err = cli("estimate", "a.nc4", "b.nc4", "--channels", "3,4,5")
    assert (status, err.endswith("none of the files or sums has channel 4\n")) == (0, True)


@pytest.mark.parametrize(("name", "other"), [("MetaData/height", "km"), ("ObsValue/t", "degC")])
def test_files_in_different_units_are_not_pooled(cli, name, other):
    units = {"MetaData/height": {"units": "m"}, "ObsValue/t": {"units": "K"}}
    for seed, attributes in enumerate([units, units | {name: {"units": other}}]):
        omb, oma = (values.ravel() for values in twin(50, seed))
        variables = {"ObsValue/t": omb, "ombg/t": omb, "oman/t": oma, "ObsError/t": np.ones(200)}
        places = {"MetaData/height": np.arange(200.0) % 4, "MetaData/id": np.arange(200) // 4}
        write_obs(f"{seed}.nc4", variables | places, attributes=attributes)
    status, _, errors = cli(
        "estimate", "0.nc4", "1.nc4", "--group-by", "id", "--coordinate", "height"
    )
    assert status == 2
    assert f"are in '{other}', but those of 0.nc4 are in" in errors
