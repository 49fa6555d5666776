"""The shapes of a JEDI file, the time window and the `obs space` block."""

from pathlib import Path

import pytest

from obserr import Error
from obserr._config import TimeWindow, find_observers, load_config, parse_obs_space
from support import observer

BEGIN = "1970-01-01T01:00:00Z"
WINDOW = {"time window": {"begin": BEGIN, "length": "PT1H"}}
ONE = observer(__file__) | {"obs operator": {"name": "CRTM"}, "obs bias": {}, "get values": {}}


def parse(config):
    return [
        (parse_obs_space(block["obs space"]), window)
        for block, window in find_observers(load_config(config))
    ]


@pytest.mark.parametrize(
    "config",
    [
        {"cost function": WINDOW | {"geometry": 1, "observations": {"observers": [ONE]}}, "x": 1},
        WINDOW | {"observations": {"obs perturbations": True, "observers": [ONE]}},
        WINDOW | {"observations": [ONE]},
        WINDOW | ONE,
        {"window begin": BEGIN, "window length": "PT1H", "observations": [ONE]},
        {"window begin": BEGIN, "window end": "1970-01-01T02:00:00Z", "observations": [ONE]},
    ],
)
def test_every_shape_of_file_gives_the_observer_and_its_window(config):
    [(space, window)] = parse(config)
    assert (space.name, space.files) == ("test", (Path(__file__),))
    assert window == TimeWindow(3600, 7200)


def test_a_fragment_may_be_a_list_and_use_the_old_keys(workdir):
    Path("in.nc").touch()
    Path("c.yaml").write_text("""
- obs space:
    name: 03005
    distribution: {name: RoundRobin}
    obsdatain: {obsfile: in.nc, obsgrouping: {group variables: [station_id@MetaData]}}
    obsdataout: {obsfile: out.nc}
    simulated variables: [air_temperature]
""")
    [(space, window)] = parse("c.yaml")
    assert (space.name, space.output, window) == ("03005", Path("out.nc"), None)
    assert space.grouping.variables == ("MetaData/station_id",)


def with_space(**changes):
    return {"obs space": ONE["obs space"] | {k.replace("_", " "): v for k, v in changes.items()}}


@pytest.mark.parametrize(
    ("config", "message"),
    [
        ({"geometry": {}}, "no observers found"),
        ({"observatons": [ONE]}, "did you mean 'observations'"),
        ({"observations": {"obsevers": [ONE]}}, "did you mean 'observers'"),
        (ONE | {"obs eror": {}}, "did you mean 'obs error'"),
        (ONE | {"obs_filters": []}, "did you mean 'obs filters'"),
        (ONE | {"time windw": {}}, "did you mean 'time window'"),
        (ONE | {"covariance model": "x"}, "belongs inside 'obs error'"),
        ({"observations": {"observers": [ONE], "obs error": {}}}, "belongs inside 'observers'"),
        (ONE | {"time window": {"begin": BEGIN}}, "needs one of 'end', 'length'"),
        (ONE | {"time window": {"begin": BEGIN, "end": BEGIN}}, "must end after it begins"),
        (ONE | {"time window": {"begin": BEGIN, "length": "6h"}}, "not a duration"),
        (ONE | {"time window": {"begin": "noon", "length": "PT6H"}}, "not a time"),
        (with_space(chanels=1), "did you mean 'channels'"),
        (with_space(channels="5-3"), "selects no channel"),
        (with_space(simulated_variables=["a", "a"]), "each variable once"),
        (with_space(obsdatain={"engine": {"type": "ODB"}}), "unknown value 'ODB'"),
        (with_space(obsdatain={"obsfile": "absent.nc"}), "absent.nc does not exist"),
    ],
)
def test_faults(config, message):
    with pytest.raises(Error, match=message):
        parse(config)


FILTERS = {"obs filters": [{"filter": "RejectList"}]}
LISTED = {"observations": {"observers": [ONE]}}


@pytest.mark.parametrize(
    "config",
    [
        LISTED | FILTERS,
        LISTED | {"obs error": {}},
        LISTED | with_space(),
        {"observations": [ONE]} | FILTERS,
        {"cost function": LISTED | FILTERS},
        {"cost function": LISTED} | FILTERS,
        {"observations": {"observers": [ONE], "get values": FILTERS}},
        ONE | {"obs operator": {"name": "CRTM"} | FILTERS},
        ONE | {"obs localizations": [{"obs error": {}}]},
        ONE | {"obs bias": {"covariance": FILTERS}},
        ONE | {"channels": 3},
        with_space(distribution=FILTERS),
    ],
)
def test_a_key_at_the_wrong_depth_is_refused(config):
    with pytest.raises(Error, match=r"belongs inside .*; check its indentation"):
        parse(config)


def test_a_window_beside_the_observers_applies():
    [(_, window)] = parse({"observations": {"observers": [ONE]} | WINDOW})
    assert window == TimeWindow(3600, 7200)


def test_holders_of_anchors_are_not_taken_for_slips(workdir):
    def find(text):
        Path("c.yaml").write_text(text)
        return find_observers(load_config("c.yaml"))

    listed = "observations:\n- {obs space: {}, obs filters: %s}\n"
    assert find("obs filters: &f [{filter: PreQC}]\n" + listed % "*f")
    assert find("obs filters: [&f {filter: PreQC}]\n" + listed % "[*f]")
    assert find("spare: &s {obs error: {}}\nchannels: &c 1-3\nobs space: {channels: *c}")
    for slip in ("*f", "[&g {filter: PreQC}, *g]"):
        with pytest.raises(Error, match="yaml:3: 'obs filters' belongs inside 'observations'"):
            find(listed % "&f [{filter: PreQC}]" + f"obs filters: {slip}")
