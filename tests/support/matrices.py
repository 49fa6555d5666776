"""Small matrices, and GSI's files of them, made with SciPy alone."""

from pathlib import Path

import numpy as np
from scipy.io import FortranFile

# Exact in float32.
COVARIANCE = np.array([[1.0, 0.25, -0.5], [0.25, 4.0, 0.875], [-0.5, 0.875, 9.0]])
SATINFO = """\
!sensor/instr/sat   chan iuse  error
 other_sat            1    1   3.000
 sounder_a           16    1   1.380
!sounder_a           20    1   1.000
 sounder_a           29   -1   0.810  ! not in use, but it has a position
 sounder_ab          30    1   0.800
 sounder_a           38    1   0.720

 sounder_a          101    1   0.650
"""


def write_rcov(path, values=COVARIANCE, ids=(1, 3, 4), *, total=4, precision=4, order="<"):
    """An Rcov file, with no validation. A `total` of None gives the short header."""
    header = [len(ids), precision] if total is None else [len(ids), total, precision]
    with FortranFile(path, "w", f"{order}u4") as file:
        file.write_record(np.array(header, f"{order}i4"))
        file.write_record(np.array(ids, f"{order}i4"))
        file.write_record(np.array(values, f"{order}f{precision}"))
    return Path(path)


def write_satinfo(path="satinfo.txt"):
    """The table, and the options that name it and its sensor of channels 16, 29, 38 and 101."""
    Path(path).write_text(SATINFO)
    return "--satinfo", path, "--sensor", "sounder_a"
