import json
import subprocess
import sys
from pathlib import Path

import pytest

import obserr
from obserr._cli import COMMANDS
from support import observer, write_matrix, write_obs, write_yaml


def config(stddev=(2.0, 2.0, 2.0), **keys):
    values = {"ObsValue/t": [1.0, 3.0, float("nan")], "ObsError/t": stddev, "H/t": [0.0] * 3}
    return write_yaml(
        "c.yaml", observer(write_obs("in.nc", values), ["t"], output="out.nc", **keys)
    )


def test_the_table(cli):
    status, out, err = cli("run", config(), "--hofx", "H")
    assert (status, err) == (0, "")
    assert " ".join(out.splitlines()[-1].split()) == "test 2 2 2.7725887 2.5 1.25 1 missing (10)"


def test_json_is_the_summary_and_warnings_go_to_stderr(cli):
    status, out, err = cli("run", config([2.0, 0.0, 2.0]), "--json", "--perturb", 3)
    assert "ObsPerturbation/t" in obserr.read_obs("out.nc")
    [summary] = json.loads(out)
    assert (status, summary) == (0, obserr.run("c.yaml")[0].summary)
    assert err == f"obserr: warning: test: {summary['warnings'][0]}\n"


def test_strict_makes_a_warning_fatal(cli):
    status, out, err = cli("run", config([2.0, 0.0, 2.0]), "--strict")
    assert (status, out, Path("out.nc").exists()) == (2, "", False)
    assert "zero or negative" in err


def test_reconditioning_is_reported(cli):
    error = {
        "covariance model": "cross variable covariances",
        "input file": write_matrix("m.nc", [[1, 0.5], [0.5, 1]], [1, 2]),
        "reconditioning": {"recondition method": "Ridge Regression", "condition number": 2},
    }
    write_obs("in.nc", {"ObsValue/t": [[1.0, 1.0]], "ObsError/t": [[1.0, 1.0]]}, [1, 2])
    out = cli("run", write_yaml("c.yaml", observer("in.nc", ["t"], error=error)))[1]
    assert "condition number from 3 to 2; the variances grew by a factor of 1.5 on average" in out


def test_a_fault_is_one_unwrapped_line(cli):
    status, out, err = cli("run", config(error={"x" * 300: 1}))
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert err.startswith("obserr: error: c.yaml:16: unknown key 'xxx")


def test_users_text_stays_text(cli):
    name = "[bold]a[/oops] :smile: \x1b[2J" + "n" * 200
    _, out, err = cli("run", config([2.0, 0.0, 2.0], name=name))
    assert name.replace("\x1b", "\\x1b") in out
    assert name.replace("\x1b", "\\x1b") in err


def test_long_work_shows_its_steps(cli, monkeypatch):
    monkeypatch.setattr("obserr._cli.console._QUIET_SECONDS", 0)
    assert "s] test: writing out.nc\n" in cli("run", config())[2]
    monkeypatch.setenv("TTY_COMPATIBLE", "1")
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    assert "[b]: writing out.nc" in cli("run", config(name="[b]"))[2]


def test_version_and_usage(cli):
    assert cli("--version")[:2] == (0, f"obserr {obserr.__version__}\n")
    status, out, _ = cli("--help")
    assert status == 0
    assert all(command in out for command in COMMANDS)
    assert [cli(*arguments)[0] for arguments in ([], ["rnu"], ["run"])] == [2, 2, 2]


def test_help_loads_nothing_heavy():
    code = (
        "import sys; from obserr._cli import main; main(['--help']); main(['run', '--help']); "
        "assert not {'numpy', 'netCDF4', 'yaml', 'rich'} & set(sys.modules)"
    )
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert "--hofx" in done.stdout


def test_the_demo_says_that_it_is_simulated_and_fits_its_own_r(cli, monkeypatch):
    status, out, err = cli("demo", "my demo")
    assert (status, err) == (0, "")
    assert "simulated observations" in out
    monkeypatch.chdir("my demo")
    for summary in json.loads(cli("run", "demo.yaml", "--json")[1]):
        assert summary["chi2"] / summary["used"] == pytest.approx(1, abs=0.1)
    assert len(list(Path().glob("*_out.nc4"))) == 2


def test_the_demo_keeps_an_edited_yaml(cli):
    Path("demo.yaml").write_text("mine")
    assert (cli("demo", ".")[0], Path("demo.yaml").read_text()) == (2, "mine")
