import numpy as np
import pytest

from obserr import read_obs
from obserr._config.obs_space import Grouping
from obserr._obs import find_records
from support import write_obs

nan = np.nan


def records(tmp_path, variables, group=(), inside=None, **sorting):
    obs = read_obs(write_obs(tmp_path / "f.nc", {f"MetaData/{k}": v for k, v in variables.items()}))
    inside = np.ones(obs.nlocs, bool) if inside is None else np.array(inside, bool)
    return find_records(obs, Grouping(tuple(f"MetaData/{x}" for x in group), **sorting), inside)


def test_records_are_numbered_by_first_appearance_inside_the_window(tmp_path):
    variables = {"id": ["c", "b", "a", "b", "b", "c"], "n": [1, 1, 1, 2, 1, 1]}
    found = records(tmp_path, variables, ["id", "n"], inside=[0, 1, 1, 1, 1, 1])
    assert found.ids.tolist() == [-1, 0, 1, 2, 0, 3]
    assert [found.rows(r).tolist() for r in range(found.count)] == [[1, 4], [2], [3], [5]]
    assert found.describe(2) == "record 2 (id b, n 2)"


def test_without_group_variables_each_location_is_a_record(tmp_path):
    assert records(tmp_path, {"x": [1, 1, 1]}, inside=[1, 0, 1]).ids.tolist() == [0, -1, 1]


def test_floats_are_compared_at_six_decimals_and_missing_equals_missing(tmp_path):
    found = records(tmp_path, {"x": [0.1, 0.1000002, 0.100002, nan, nan]}, ["x"])
    assert found.ids.tolist() == [0, 0, 1, 2, 2]
    assert found.describe(2) == "record 2 (x missing)"


@pytest.mark.parametrize(
    ("treatment", "descending", "order"),
    [
        ("sort", False, [1, 2, 0, 3, 5, 4]),
        ("sort", True, [0, 3, 2, 1, 4, 5]),
        ("do not sort", False, [0, 1, 2, 3, 5, 4]),
        ("ignore missing", False, [2, 1, 0, 3, 5, 4]),
        ("ignore missing", True, [0, 1, 3, 2, 4, 5]),
    ],
)
def test_sorting(tmp_path, treatment, descending, order):
    variables = {"id": [7, 7, 7, 7, 3, 3], "p": [5, nan, 2, 5, 9, 8]}
    sorting = {"descending": descending, "missing_sort_values": treatment}
    found = records(tmp_path, variables, ["id"], sort_variable="MetaData/p", **sorting)
    assert found.order.tolist() == order
