"""How an observer is cut into shares. No MPI is needed for that."""

import numpy as np
import pytest

from obserr._cluster.divide import divide
from obserr._config import RunOptions, load_config
from obserr._obs import open_obs_space
from obserr._pipeline.plan import plan_jobs
from support import observer, write_obs


def shares(folder, labels, ranks, grouped=True):
    data = {"ObsValue/airTemperature": np.ones(len(labels)), "MetaData/sequenceNumber": labels}
    grouping = {"group variables": ["sequenceNumber"]} if grouped else None
    config = observer(write_obs(folder / "obs.nc4", data), grouping=grouping)
    (job,) = plan_jobs(load_config(config), RunOptions())
    return [rows.tolist() for rows in divide(open_obs_space(job.space), job, ranks)]


def test_locations_are_cut_evenly(tmp_path):
    assert shares(tmp_path, [0] * 7, 3, grouped=False) == [[0, 1], [2, 3, 4], [5, 6]]


def test_shares_are_balanced_by_locations_not_by_records(tmp_path):
    assert shares(tmp_path, [9, 9, 9, 9, 1, 2, 3, 4], 2) == [[0, 1, 2, 3], [4, 5, 6, 7]]


def test_spare_ranks_get_no_share(tmp_path):
    assert shares(tmp_path, [5, 2, 5, 2], 100) == [[0, 2], [1, 3]]


@pytest.mark.parametrize("ranks", [1, 2, 7, 64])
def test_every_record_is_whole_in_one_share(tmp_path, ranks):
    labels = np.random.default_rng(ranks).geometric(0.02, 3000)
    parts = shares(tmp_path, labels, ranks)
    assert sorted(row for rows in parts for row in rows) == list(range(3000))
    in_order = [label for rows in parts for label in dict.fromkeys(labels[rows])]
    assert in_order == list(dict.fromkeys(labels))
    assert max(map(len, parts)) <= 3000 / ranks + np.bincount(labels).max()
