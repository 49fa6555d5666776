import netCDF4
import numpy as np
import pytest
from numpy.testing import assert_allclose

from obserr import Error, Matrix, read_matrix
from obserr._formats.ufo_matrix import read_ufo_matrix, write_ufo_matrix
from support import write_matrix

C = np.array([[1, 0.1, 0.2], [0.1, 1, 0.15], [0.2, 0.15, 1]])
COVARIANCE = C * np.outer([1, 2, 3], [1, 2, 3])


@pytest.mark.parametrize("labels", [[7, 3, 5], ["windEastward", "03005", "t"]])
@pytest.mark.parametrize(("kind", "values"), [("correlation", C), ("covariance", COVARIANCE)])
def test_reading_and_writing(tmp_path, labels, kind, values):
    matrix = read_matrix(write_matrix(tmp_path / "a.nc", values, labels, f"{kind}s"))
    assert (matrix.labels, matrix.kind) == (labels, kind)
    assert_allclose(matrix.values, values, rtol=1e-7)
    assert_allclose(matrix.correlation, C, rtol=2e-7)
    write_ufo_matrix(tmp_path / "b.nc", matrix)
    with netCDF4.Dataset(tmp_path / "b.nc") as dataset:
        assert list(dataset["channels" if labels[0] == 7 else "variables"][:]) == labels
        assert_allclose(dataset[f"obserror_{kind}s"][:], values, rtol=1e-7)


def changed(index, value):
    values = C.copy()
    values[index] = value
    return values


@pytest.mark.parametrize(
    ("values", "labels", "kind", "message"),
    [
        (C[:2], [1, 2], "correlations", r"not square: its shape is \(2, 3\)"),
        (changed((0, 2), 0.3), [4, 5, 6], "correlations", r"not symmetric: \(4, 6\) is 0.3 but"),
        (np.tril(C), [1, 2, 3], "correlations", "only its lower triangle is filled"),
        (changed(np.tril_indices(3, -1), np.nan), [1, 2, 3], "correlations", "only its upper"),
        (changed((1, 2), np.nan), [4, 5, 6], "correlations", r"NaN.* first at \(5, 6\)"),
        (C, [1, 2, 1], "correlations", "labels are repeated.*: 1"),
        (COVARIANCE, [1, 2, 3], "correlations", r"\(3, 3\) is 9; if these are covariances"),
        (changed((1, 1), 0), [1, 2, 3], "covariances", "a variance must be positive"),
        (C, [1, 2, 3], "other", "exactly one of .* has neither"),
    ],
)
def test_a_bad_matrix_is_refused(tmp_path, values, labels, kind, message):
    with pytest.raises(Error, match=f"m.nc: .*{message}"):
        read_ufo_matrix(write_matrix(tmp_path / "m.nc", values, labels, kind))


def test_labels_under_their_other_names_or_absent(tmp_path):
    path = write_matrix(tmp_path / "m.nc", C, [4, 5, 6])
    with netCDF4.Dataset(path, "a") as dataset:
        dataset.renameVariable("channels", "Channel")
    assert read_ufo_matrix(path).labels == [4, 5, 6]
    with netCDF4.Dataset(path, "a") as dataset:
        dataset.renameVariable("Channel", "other")
    with pytest.raises(Error, match="the rows have no labels"):
        read_ufo_matrix(path)


def test_a_matrix_from_python_is_validated_too():
    assert Matrix([[4]], np.array([9]), "covariance").stddev.tolist() == [2]
    for arguments, message in [
        ((C, [1, "b", 3], "correlation"), "all channel numbers or all variable names"),
        ((C, [1, 2], "correlation"), "3 rows but 2 labels"),
        ((C, [1, 2, 3], "variance"), "kind must be"),
        (([["x"]], [1], "covariance"), "not a table of numbers"),
    ]:
        with pytest.raises(Error, match=message):
            Matrix(*arguments)
