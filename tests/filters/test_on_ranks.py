"""Filters under `--mpi` say and write what the serial run does."""

import numpy as np
import yaml

from support import observer, write_obs, write_yaml
from support.ranks import assert_equal_to_serial, run_both_ways

FILTERS = """
- filter: Thinning
- filter: Variable Assignment
  where: [{{variable: MetaData/row, minvalue: 25}}]
  assignments: [{{name: New/late, type: string, value: late}}]
- filter: Perform Action
  action:
    name: assign error
    error function:
      name: ObsFunction/DrawObsErrorFromFile
      options:
        file: {table}
        group: Out
        interpolation:
        - {{name: MetaData/sat, method: exact}}
        - {{name: MetaData/row, method: linear}}
- {{filter: Background Check, threshold: {threshold}}}
- {{filter: RejectList, where: [{{variable: New/late, is_in: [late]}}]}}
"""
TABLE = "MetaData/sat,MetaData/row,Out/v\nint,int,float\n1,0,1\n1,30,4\n"
WHOLE = TABLE + "_,0,2\n_,30,2\n"
# The table, the threshold, the row to explain, and a phrase of the serial run.
CASES = [
    (WHOLE, 1, 27, '"step": "RejectList"'),
    (WHOLE + "1,30,5\n", 1, 0, "lines 4 and 7 both match (27 rows, the first being row 0)"),
    (TABLE, 1, 0, "sat = 2 matches no row of the table (3 rows, the first being row 12)"),
    (WHOLE, "MetaData/limit", 0, "not positive where it is tested (3 rows"),
    (WHOLE, 1, 30, "no row 30"),
]


def test_results_warnings_faults_and_explanations(tmp_path_factory):
    rows = np.arange(30)
    odd = np.isin(rows, [12, 13, 22])
    data = {"MetaData/row": rows, "MetaData/sat": 1 + odd, "MetaData/limit": 1.0 - odd}
    data |= {"ObsValue/t": np.ones(30), "hofx/t": np.where(rows % 5, 1.5, 9)}
    commands = {}
    for table, threshold, row, _ in CASES:
        folder = tmp_path_factory.mktemp("case")
        (folder / "table.csv").write_text(table)
        filters = yaml.safe_load(FILTERS.format(table=folder / "table.csv", threshold=threshold))
        block = observer(write_obs(folder / "in.nc", data), ["t"], output="out.nc", filters=filters)
        config = write_yaml(folder / "run.yaml", block)
        commands[folder] = ["run", config, "--json", "--skip-unsupported", "--explain", row]
    outcomes = run_both_ways(3, commands, tmp_path_factory.mktemp("launch"))
    for outcome, (*_, phrase) in zip(outcomes, CASES, strict=True):
        assert phrase in "".join(outcome.serial[1:])
        assert_equal_to_serial(outcome)
