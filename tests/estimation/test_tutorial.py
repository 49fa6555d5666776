"""The tutorial prints what its page shows."""

import re
from pathlib import Path

PAGE = Path(__file__).resolve().parents[2] / "docs/tutorial.md"


def test_each_shown_output_is_printed_by_the_block_before_it(workdir, capsys):
    names, printed, shown = {}, "", 0
    for language, block in re.findall(
        r"^```(\w+)\n(.*?)^```", PAGE.read_text("utf-8"), re.S | re.M
    ):
        if language == "python":
            exec(block, names)
            printed = capsys.readouterr().out
            continue
        for passage in block.split("...\n"):
            assert passage in printed
        shown += 1
    assert shown == 4
    assert names["errors"]["estimated"] < 0.93 * names["errors"]["diagonal"]
