"""Arguments, results and neighbouring libraries, which are the same for every model."""

import contextlib
import pickle
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra import numpy as arrays
from scipy.sparse.linalg import cg, eigsh

import obserr

C = np.array([[1, 0.5], [0.5, 1]])
STDDEV = np.array([[1, 2], [np.nan, 1], [3, 1]])


@pytest.fixture
def r():
    return obserr.CrossVariable(STDDEV, C)


def test_xarray_in_gives_xarray_out(r):
    x = xr.DataArray(np.ones((4, 3, 2)), {"channel": [7, 9]}, ("member", "location", "channel"))
    for operation in (r.multiply, r.solve, r.whiten, r.unwhiten):
        xr.testing.assert_identical(operation(x), x.copy(data=operation(x.values)))


def test_linear_operators_work_in_scipys_solvers(r):
    dense, b = r.to_dense(), np.arange(5.0)
    x, failed = cg(r.as_linear_operator(), b, M=r.as_linear_operator(inverse=True), rtol=1e-12)
    assert not failed
    np.testing.assert_allclose(dense @ x, b, atol=1e-10)
    assert eigsh(r.as_linear_operator(), 1)[0][0] == pytest.approx(np.linalg.eigvalsh(dense)[-1])


def test_out_may_overlap_x_or_be_float32(r):
    memory = np.arange(8.0)
    x, out = memory[:6].reshape(3, 2), memory[2:].reshape(3, 2)
    expected = r.solve(x)
    np.testing.assert_allclose(r.solve(x, out=np.empty((3, 2), "f4")), expected, rtol=1e-7)
    np.testing.assert_array_equal(r.solve(x, out=out), expected)


def test_a_model_copies_its_arguments():
    stddev, c = STDDEV.copy(), C.copy()
    r = obserr.CrossVariable(stddev, c)
    stddev[:], c[:] = 5, 0
    for model in (r, pickle.loads(pickle.dumps(r))):
        np.testing.assert_array_equal(model.to_dense()[:2, :2], [[1, 1], [1, 4]])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda r: r.solve(np.ones(6)), r"x has the shape \(6,\); it must be \(3, 2\)"),
        (lambda r: r.solve(np.ones((3, 2), complex)), "real numbers"),
        (lambda r: r.solve([[1], [1, 2]]), "not an array of numbers"),
        (lambda r: r.solve(STDDEV, out=np.empty((2, 3))), r"out has the shape \(2, 3\)"),
        (lambda r: r.solve(STDDEV, out=np.empty((3, 2), int)), "writeable NumPy array of floats"),
        (lambda r: r.update(np.ones((2, 3))), r"stddev has the shape \(2, 3\)"),
        (lambda r: r.update([[1, 1], [0, 1], [1, 1]]), r"stddev\[1, 0\] is 0"),
        (lambda r: r.update([[1, 1], [1, 1], [1, np.inf]]), r"stddev\[2, 1\] is inf"),
        (lambda r: r.subset([6]), "indices holds 6; each must be below 6"),
        (lambda r: r.subset([-1]), "indices holds -1"),
        (lambda r: r.subset([1, 4, 1]), "1 twice"),
        (lambda r: r.subset([0.5]), "whole numbers"),
        (lambda r: r.subset([0, 2]).update([1, 1]), "did not use that entry"),
        (lambda r: r.localize(np.zeros((3, 2))), "the weight of entry 0 is 0"),
        (lambda r: r.localize([1], [0, 1]), r"weights has the shape \(1,\)"),
        (lambda r: obserr.set_num_threads(0), "the number of threads is 0"),
    ],
)
def test_bad_arguments_are_named_and_change_nothing(r, call, message):
    before = r.to_dense()
    with pytest.raises(obserr.Error, match=message):
        call(r)
    np.testing.assert_array_equal(r.to_dense(), before)


def test_a_large_subset_keeps_the_structure():
    r = obserr.AR1(np.ones(5000), 0.5).subset(np.arange(0, 5000, 2))
    assert r.logdet() == pytest.approx(2499 * np.log(1 - 0.25**2))
    assert r.nbytes < 1e6


def test_a_subset_cannot_be_pickled_after_its_whole_has_changed(r):
    part = r.subset(r.used)
    r.update(2 * STDDEV)
    with pytest.raises(obserr.Error, match="updated since"):
        pickle.dumps(part)


def test_pickles_of_format_1_still_load():
    """The file holds (model, its dense matrix) for one model of each kind."""
    stored = pickle.loads(Path(__file__).with_name("models_format_1.pickle").read_bytes())
    assert len(stored) == 10
    for model, dense in stored:
        np.testing.assert_allclose(model.to_dense(), dense, rtol=1e-12)


WILD = st.sampled_from([0.0, 1.0, 0.5, 2.0, -1.0, 1e-300, 1e300, 5e-324, np.nan, np.inf])


@pytest.mark.filterwarnings("ignore::obserr.ObserrWarning")
@settings(max_examples=300, deadline=None, derandomize=True, database=None)
@given(st.data())
def test_no_argument_crashes_the_interpreter(data):
    """Any outcome will do but a crash, a hang, or an exception that is not ours."""
    n, k = data.draw(st.integers(0, 4)), data.draw(st.integers(0, 3))

    def array(*shape):
        shapes = st.sampled_from([shape] * 6 + [(), (0,), (n, k, 1)])
        elements = data.draw(st.sampled_from([WILD, st.just(1.0), st.floats(0.1, 1)]))
        return data.draw(arrays.arrays(float, shapes, elements=elements))

    def how():
        target = data.draw(st.sampled_from(["fraction", "shift", "threshold", "condition_number"]))
        method = "minimum_eigenvalue" if target == "threshold" else "ridge"
        return obserr.Reconditioning(method, **{target: data.draw(WILD)}) if n % 2 else None

    builders = [
        lambda: obserr.CrossVariable(array(n, k), np.where(np.eye(k), 1, data.draw(WILD)), how()),
        lambda: obserr.WithinGroup(
            array(n, k),
            array(n),
            array(n, 2),
            lengthscale=array(),
            function=data.draw(st.sampled_from(["gc99", "markov", "gaussian"])),
            distance=data.draw(st.sampled_from(["linear", "haversine"])),
            reconditioning=how(),
        ),
    ]
    with contextlib.suppress(obserr.Error):
        r = data.draw(st.sampled_from(builders))()
        assert r.multiply(np.ones(r.shape)).shape == r.shape
        assert r.whiten(array(*r.shape)).ndim >= len(r.shape)
        assert r.sample(2).shape == (2, *r.shape)
        r.update(array(*r.shape))
        assert r.to_dense().shape == (r.used.sum(),) * 2
