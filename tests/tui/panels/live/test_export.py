import json

import pytest

from tests.tui.driving import exploring, rows_from


@pytest.mark.parametrize("paths", [1, 3, 20])
async def test_the_copied_command_gives_the_table_that_live_exports(paths, tmp_path):
    async with exploring(at=1.7, reps=paths, levels=2) as user:
        await user.presses("e", "ctrl+r")
        command = user.app.clipboard
        await user.enters(str(tmp_path / "live.json"))
    exported = json.loads((tmp_path / "live.json").read_text())["rows"]
    assert len(exported) > 200
    for ours, theirs in zip(exported, rows_from(command), strict=True):
        shared = ours.keys() & theirs.keys()
        assert len(shared) >= 12
        assert {key: ours[key] for key in shared} == pytest.approx({k: theirs[k] for k in shared})
