"""Every operation of every model in tests/oracle, against dense NumPy."""

import pickle

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import obserr
from oracle import MODELS, masked_stddev

OPERATIONS = {
    "multiply": lambda r, x, **k: r.multiply(x, **k),
    "solve": lambda r, x, **k: r.solve(x, **k),
    "whiten": lambda r, x, **k: r.whiten(x, **k),
    "whiten_adjoint": lambda r, x, **k: r.whiten(x, adjoint=True, **k),
    "unwhiten": lambda r, x, **k: r.unwhiten(x, **k),
    "unwhiten_adjoint": lambda r, x, **k: r.unwhiten(x, adjoint=True, **k),
}
LAYOUTS = {
    "plain": lambda x: x,
    "float32": lambda x: x.astype(np.float32),
    "big-endian": lambda x: x.astype(">f8"),
    "fortran": np.asfortranarray,
    "strided": lambda x: np.repeat(x, 2, axis=-1)[..., ::2],
    "masked": lambda x: np.ma.array(np.nan_to_num(x, nan=-999), mask=np.isnan(x)),
}


def every_model(check):
    @pytest.mark.parametrize("name", MODELS)
    @settings(
        max_examples=20,
        deadline=None,
        derandomize=True,
        database=None,
        suppress_health_check=list(HealthCheck),
    )
    @given(data=st.data())
    def test(name, data):
        case = data.draw(MODELS[name])
        before = obserr.build_info()["threads"]
        obserr.set_num_threads(data.draw(st.sampled_from([1, 1, 1, 3])))
        try:
            check(case, data.draw, np.random.default_rng(data.draw(st.integers(0, 2**32))))
        finally:
            obserr.set_num_threads(before)

    return test


def part(dense, used):
    return dense[np.ix_(used.ravel(), used.ravel())]


def assert_close(actual, expected):
    scale = np.abs(expected).max(initial=0)
    np.testing.assert_allclose(actual, expected, rtol=0, atol=1e-10 * scale, equal_nan=False)


def assert_on(used, actual, expected):
    np.testing.assert_array_equal(np.isnan(actual), ~used)
    assert_close(actual[used], expected)


def assert_acts_as(r, dense, used, x):
    matrix = part(dense, used)
    solution = np.linalg.solve(matrix, x[used])
    assert_on(used, r.multiply(x), matrix @ x[used])
    assert_on(used, r.solve(x), solution)
    assert r.chi2(x) == pytest.approx(x[used] @ solution, rel=1e-10)
    assert_on(used, r.whiten(r.whiten(x), adjoint=True), solution)
    assert_on(used, r.unwhiten(r.unwhiten(x, adjoint=True)), matrix @ x[used])
    assert_on(used, r.unwhiten(r.whiten(x)), x[used])


def assert_is(r, dense, used, rng):
    matrix = part(dense, used)
    assert r.shape == used.shape
    np.testing.assert_array_equal(r.used, used)
    assert_on(used, r.diagonal(), np.diag(matrix))
    assert r.logdet() == pytest.approx(np.linalg.slogdet(matrix)[1], rel=1e-10, abs=1e-9)
    assert_acts_as(r, dense, used, rng.standard_normal(used.shape))


@every_model
def test_operations_match_the_dense_matrix(case, draw, rng):
    assert_is(case.build(), case.dense, case.used, rng)


@every_model
def test_exports_match_the_dense_matrix(case, draw, rng):
    r = case.build()
    matrix = part(case.dense, case.used)
    assert_close(r.to_dense(), matrix)
    assert_close(r.to_sparse().toarray(), matrix)
    x = rng.standard_normal((len(matrix), 2))
    assert_close(r.as_linear_operator() @ x, matrix @ x)
    assert_close(r.as_linear_operator(inverse=True) @ x[:, 0], np.linalg.solve(matrix, x[:, 0]))
    assert r.nbytes >= 8 * case.used.size


@every_model
def test_adjoints_are_transposes(case, draw, rng):
    r = case.build()
    x, y = np.where(case.used, rng.standard_normal((2, *r.shape)), np.nan)
    for root in (r.whiten, r.unwhiten):
        terms = (y * root(x))[case.used]
        other = (x * root(y, adjoint=True))[case.used]
        assert terms.sum() == pytest.approx(other.sum(), abs=1e-11 * np.abs(terms).sum())


@every_model
def test_nan_in_the_vector_takes_entries_out_for_that_call(case, draw, rng):
    r = case.build()
    x = rng.standard_normal(r.shape)
    whitened = r.whiten(x)
    gappy = np.where(rng.random(r.shape) < draw(st.sampled_from([0.02, 0.3, 1])), np.nan, x)
    assert_acts_as(r, case.dense, case.used & ~np.isnan(gappy), gappy)
    np.testing.assert_array_equal(r.whiten(x), whitened)


@every_model
def test_values_at_unused_entries_are_ignored(case, draw, rng):
    r = case.build()
    x = rng.standard_normal(r.shape)
    junk = np.where(case.used, x, rng.choice([np.nan, np.inf, -1e300], r.shape))
    for operation in OPERATIONS.values():
        np.testing.assert_array_equal(operation(r, junk), operation(r, x))
    assert r.chi2(junk) == r.chi2(x)


@every_model
def test_layouts_ensembles_and_out_give_the_same(case, draw, rng):
    r = case.build()
    operation = OPERATIONS[draw(st.sampled_from(list(OPERATIONS)))]
    x = rng.standard_normal((2, 2, *r.shape)).astype(np.float32).astype(float)
    x[0, 1][rng.random(r.shape) < 0.1] = np.nan
    expected = np.array([[operation(r, member) for member in pair] for pair in x])
    given_x = LAYOUTS[draw(st.sampled_from(list(LAYOUTS)))](x.copy())
    np.testing.assert_array_equal(operation(r, given_x), expected)
    np.testing.assert_array_equal(np.ma.filled(given_x, np.nan), x)
    np.testing.assert_array_equal(r.chi2(given_x), [[r.chi2(m) for m in pair] for pair in x])
    for out in (np.empty_like(x), np.empty_like(x, order="F"), x):
        assert operation(r, x, out=out) is out
        np.testing.assert_array_equal(out, expected)


@every_model
def test_results_do_not_depend_on_the_threads(case, draw, rng):
    x = rng.standard_normal(case.used.shape)
    results = []
    for threads in (1, 3):
        obserr.set_num_threads(threads)
        r = case.build()
        results.append([r.solve(x), r.whiten(x), r.multiply(x), r.logdet(), r.sample(2, seed=4)])
    np.testing.assert_equal(*results)


@every_model
def test_update_gives_the_new_matrix(case, draw, rng):
    r = case.build()
    r.factorize()
    r.multiply(np.ones(r.shape))
    same_mask = np.where(case.used, rng.uniform(0.5, 3, r.shape), np.nan)
    fewer = np.where(rng.random(r.shape) < 0.03, np.nan, same_mask)
    other = masked_stddev(draw, rng, r.shape)
    if case.updated is None:
        other[~case.used] = np.nan
    for stddev in (same_mask, fewer, other):
        r.update(stddev)
        assert_is(r, case.dense_after_update(stddev), ~np.isnan(stddev), rng)
    copy = pickle.loads(pickle.dumps(r))
    assert_is(copy, case.dense_after_update(other), ~np.isnan(other), rng)
    x = rng.standard_normal(r.shape)
    assert_on(r.used, copy.whiten(x), r.whiten(x)[r.used])


@every_model
def test_samples_are_the_seeds_noise_times_a_root(case, draw, rng):
    """Draws are linear in the noise, so enough of them give the root, and R, exactly."""
    r = case.build()
    if not 0 < case.used.size <= 250:
        return
    count = 2 * case.used.size + 10
    draws = r.sample(count, seed=7)
    np.testing.assert_array_equal(np.isnan(draws), np.broadcast_to(~case.used, draws.shape))
    noise = obserr.Diagonal(np.ones(r.shape)).sample(count, seed=7).reshape(count, -1)
    root = np.linalg.lstsq(noise, draws[:, case.used], rcond=None)[0]
    assert_close(root.T @ root, part(case.dense, case.used))
    np.testing.assert_array_equal(r.sample(2, seed=7, first=3), draws[3:5])


@every_model
def test_a_subset_is_the_submatrix(case, draw, rng):
    size = case.used.size
    indices = rng.permutation(size)[: round(size * draw(st.sampled_from([0.3, 0.9, 1, 0])))]
    whole = case.build()
    r = whole.subset(indices)
    dense, used = case.dense[np.ix_(indices, indices)], case.used.ravel()[indices]
    x = np.where(rng.random(len(indices)) < 0.1, np.nan, rng.standard_normal(len(indices)))
    copy = pickle.loads(pickle.dumps(r))
    whole.update(np.full(whole.shape, np.nan))
    assert_is(r, dense, used, rng)
    assert_acts_as(r, dense, used & ~np.isnan(x), x)
    assert_close(r.to_dense(), part(dense, used))
    np.testing.assert_allclose(copy.whiten(x), r.whiten(x), atol=1e-10)


@every_model
def test_localizing_divides_by_the_root_of_the_weights(case, draw, rng):
    whole = case.build()
    weights = np.where(rng.random(whole.shape) < 0.4, rng.uniform(0.01, 1, whole.shape), np.nan)
    kept = case.used & ~np.isnan(weights)
    local = part(case.dense, kept) / np.sqrt(np.outer(weights[kept], weights[kept]))
    near = np.flatnonzero(~np.isnan(weights))
    for r in (whole.localize(weights), whole.localize(weights.ravel()[near], near)):
        np.testing.assert_array_equal(r.indices, np.flatnonzero(kept))
        assert_is(r, local, np.ones(len(local), bool), rng)
