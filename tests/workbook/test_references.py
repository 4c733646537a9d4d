"""In the editor, a rename is carried through and a deletion can be."""

import pandas as pd
import pytest

import cisafety
from cisafety.ui.workspace import Workspace
from cisafety.workbook.editor_tables import marked_cells, used_columns
from cisafety.workbook.references import deleted_but_used, with_members, without_deleted


def opened(sample):
    return Workspace(cisafety.sample(sample), None)


def type_in(workspace, sheet, row, column, text):
    table = workspace.typed[sheet].copy()
    table.loc[row, column] = text
    workspace.edit(sheet, table)


def delete(workspace, sheet, column, name):
    table = workspace.typed[sheet]
    workspace.edit(sheet, table[table[column] != name].reset_index(drop=True))


@pytest.mark.parametrize("sample", ["ring_main", "pump_station_dependent"])
def test_renaming_everything_changes_no_figure(sample):
    workspace = opened(sample)
    before = workspace.comparison.table()
    cells = [
        ("Assets", "asset"),
        ("Structure", "block"),
        ("Processes", "state"),
        ("Processes", "process"),
    ]
    for sheet, column in cells:
        for row in range(len(workspace.typed[sheet])):
            name = workspace.typed[sheet].at[row, column]
            if "&" not in name and not name.startswith("my "):
                type_in(workspace, sheet, row, column, f"my {name}")
                assert workspace.problems == (), name
    assert all(
        part.name.startswith("my ")
        for part in (*workspace.study.blocks, *workspace.study.processes)
    )
    assert workspace.comparison.table().to_numpy() == pytest.approx(before.to_numpy(), nan_ok=True)


def test_a_state_is_renamed_only_in_its_own_process():
    workspace = opened("oil_piping")
    row = workspace.typed["Processes"].query("process == 'sea' and state == 'c5'").index[0]
    type_in(workspace, "Processes", row, "state", "gale")
    assert [impact.process for impact in workspace.study.impacts if "gale" in impact.states] == [
        "sea"
    ]
    assert "c5" in workspace.study.processes[2].state_names


def test_a_name_that_is_taken_merges_nothing_and_can_be_corrected():
    workspace = opened("pumping_hall")
    for name in ("header", "", "spare line"):
        type_in(workspace, "Assets", 2, "asset", name)
        assert bool(workspace.problems) == (name != "spare line")
    assert workspace.study.blocks[3].members == ("header", "spare line")


def test_a_deletion_takes_its_references_only_when_asked():
    workspace = opened("pumping_hall")
    delete(workspace, "Assets", "asset", "pump")
    assert list(deleted_but_used(workspace.last_valid, workspace.typed).values()) == ["pump"]
    assert marked_cells(workspace.problems).keys() == {"Structure", "Impacts"}
    workspace.retype(without_deleted(workspace.last_valid, workspace.typed))
    assert (workspace.problems, workspace.study.blocks[0].members) == ((), ("pipes", "power"))
    workspace.undo()
    assert workspace.problems


def test_a_link_goes_with_its_asset_and_is_not_left_unable_to_fail():
    workspace = opened("ring_main")
    delete(workspace, "Assets", "asset", "old line")
    workspace.retype(without_deleted(workspace.last_valid, workspace.typed))
    assert (len(workspace.study.links), all(link.asset for link in workspace.study.links)) == (
        5,
        True,
    )


def test_columns_at_their_default_are_out_of_the_way():
    assets = opened("oil_piping").typed["Assets"]
    assert used_columns("Assets", assets) == ["asset", "intensity 1", "intensity 2", "description"]


def test_a_new_asset_can_be_put_in_series_in_one_move():
    workspace = opened("pumping_hall")
    table = workspace.typed["Assets"]
    workspace.edit(
        "Assets", pd.concat([table, table.tail(1).assign(asset="valve")], ignore_index=True)
    )
    workspace.retype(with_members(workspace.typed, "hall", ["valve"]))
    assert (workspace.problems, workspace.study.blocks[0].members[-1]) == ((), "valve")
