"""Every real case on two ranks, against the serial run and the values from dense solves."""

import json

import pytest

from support.ranks import assert_equal_to_serial, run_both_ways


def test_cases_give_the_serial_files_and_the_expected_values(shared, tmp_path_factory):
    expected = json.loads((shared / "cases/expected.json").read_text())["run"]
    commands = {}
    for name in expected:
        hofx = ["--hofx", "GsiHofXBc"] if name.startswith(("amsua", "scatwind")) else []
        config = shared / f"cases/{name}.yaml"
        commands[tmp_path_factory.mktemp(name)] = ["run", config, "--json", "--perturb", 1, *hofx]
    outcomes = run_both_ways(2, commands, tmp_path_factory.mktemp("launch"))
    for outcome, figures in zip(outcomes, expected.values(), strict=True):
        assert outcome.serial[0] == 0, outcome.serial[2]
        assert_equal_to_serial(outcome)
        (summary,) = json.loads(outcome.ranks[0][1])
        for key, value in figures.items():
            assert summary[key] == (value if value is None else pytest.approx(value, rel=1e-5)), key
