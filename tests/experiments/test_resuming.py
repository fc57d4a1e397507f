"""A sweep folder keeps its runs, and never mixes them with those of another sweep."""

import errno
import json
import os
import shutil
from pathlib import Path

import pandas as pd
import pytest

import ferment_abm as fa

pytestmark = pytest.mark.usefixtures("no_processes")
STORED = Path(__file__).parent / "stored"


def test_ctrl_c_says_how_to_go_on_and_that_gives_the_unbroken_table(
    study, ferment, after_runs, tables
):
    def interrupt():
        raise KeyboardInterrupt

    ferment("sweep", study, "--out", "whole")
    after_runs(2, interrupt)
    stopped = ferment("sweep", study, "--out", "broken")
    assert stopped.code == 130
    assert '--out "broken"' in stopped.err
    assert ferment("sweep", "broken", "--json").json["pending"] == 4
    assert ferment("sweep", study, "--out", "broken", "--json").json["computed"] == 4
    assert tables(Path("broken")) == tables(Path("whole"))


def test_a_folder_named_after_its_scenario_goes_on(study, ferment, monkeypatch):
    monkeypatch.chdir(study.parent)
    command = "sweep", "study", "--out", "study", "--json"
    assert [ferment(*command).json["computed"] for _ in range(2)] == [6, 0]
    study.unlink()
    assert "name its scenario" in ferment(*command).err


@pytest.mark.parametrize("kept", [0.0, 0.01, 0.4, 0.75, 0.999])
def test_a_journal_cut_anywhere_or_in_any_order_gives_the_same_table(study, tmp_path, tables, kept):
    folder = fa.sweep(study, out=tmp_path / "out").folder
    whole, journal = tables(folder), folder / "journal.jsonl"
    content = b"".join(reversed(journal.read_bytes().splitlines(keepends=True)))
    journal.write_bytes(content := content[: int(kept * len(content))])
    assert fa.sweep(study, out=folder).computed == 6 - content.count(b"}\n")
    assert tables(folder) == whole
    assert fa.sweep(study, out=folder).computed == 0


def test_a_full_disk_is_a_message_and_loses_nothing(study, tmp_path, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "full")

    with monkeypatch.context() as patch:
        patch.setattr("ferment_abm.experiments.sweeps.store.journal._SYNC_SECONDS", -1)
        patch.setattr(os, "fsync", full)
        with pytest.raises(fa.InputError, match=r"journal\.jsonl: No space"):
            fa.sweep(study, out=tmp_path / "out")
    assert fa.sweep(study, out=tmp_path / "out").computed == 5


def test_more_replicates_values_or_keys_compute_only_what_is_new(study, tmp_path, tables):
    out, more = tmp_path / "out", {"goal.threshold": [0.8, 0.7, 0.6], "control.count": [2, 3]}
    fa.sweep(study, out=out)
    assert fa.sweep(study, replicates=4, out=out).computed == 2
    assert fa.sweep(study, vary=more, replicates=4, out=out).computed == 24 - 8
    assert tables(out) == tables(fa.sweep(study, vary=more, replicates=4, out=out / "new").folder)
    fewer = fa.sweep(study, out=out)
    assert (fewer.computed, len(fewer.runs)) == (0, 6)
    assert "leave out 18 stored runs" in fewer.notes[-1]


def test_a_changed_scenario_is_refused_until_forced(study, tmp_path, tables):
    out = fa.sweep(study, out=tmp_path / "out").folder
    before = tables(out)
    with pytest.raises(fa.InputError, match="steps was 12 and is now 13"):
        fa.sweep(study, {"steps": 13}, out=out)
    assert tables(out) == before
    assert fa.sweep(study, {"steps": 13}, out=out, force=True).computed == 6


def test_a_changed_data_file_is_noticed_but_a_moved_one_is_not(study, tmp_path):
    out = fa.sweep(study, out=tmp_path / "out").folder
    moved = study.parent.rename(tmp_path / "moved")
    assert fa.sweep(moved / study.name, out=out).computed == 0
    with (moved / "ties ü.csv").open("a") as file:
        file.write("Ada,Flo\n")
    with pytest.raises(fa.InputError, match=r"content of ties ü\.csv has changed"):
        fa.sweep(moved / study.name, out=out)


def test_a_file_edited_during_the_sweep_changes_no_row(study, tmp_path, after_runs):
    after_runs(1, lambda: study.with_name("ties ü.csv").write_text("a,b\n1,2\n2,3\n"))
    assert fa.sweep(study, out=tmp_path / "out").runs.nodes.tolist() == [6] * 6


@pytest.mark.parametrize("command", ["sweep stubborn_share", "reproduce karate"])
def test_a_folder_of_other_things_is_left_alone(study, ferment, command):
    before = sorted(study.parent.iterdir())
    assert ferment(*command.split(), "--out", study.parent, "--force").code == 2
    assert sorted(study.parent.iterdir()) == before


def test_a_later_or_a_damaged_folder_is_a_message(study, tmp_path):
    manifest = fa.sweep(study, replicates=1, out=tmp_path / "out").folder / "sweep.json"
    manifest.write_text(json.dumps({"format_version": 99}))
    with pytest.raises(fa.InputError, match="newer Ferment"):
        fa.load_sweep(manifest.parent)
    manifest.write_text("{")
    with pytest.raises(fa.InputError, match="damaged"):
        fa.load_sweep(manifest.parent)


def test_a_folder_of_format_1_opens_whole_and_goes_on(tmp_path):
    """`stored/format_1` is never made again: it stands for what users have kept."""
    folder = shutil.copytree(STORED / "format_1", tmp_path / "old")
    sweep = fa.load_sweep(folder)
    for name in ("runs", "summary"):
        old = pd.read_parquet(folder / f"{name}.parquet")
        if name == "summary":  # that version let the interval of a variance go below zero
            old["final_variance_low"] = old["final_variance_low"].clip(lower=0)
        pd.testing.assert_frame_equal(getattr(sweep, name)[old.columns], old, check_dtype=False)
    assert sweep.runs.status.tolist() == ["unreachable"] * 2 + ["ok"] * 2
    assert sweep.rerun(4).cost == pytest.approx(sweep.runs.cost[3], rel=1e-6)
    assert fa.sweep(STORED / "study.toml", replicates=3, out=folder).computed == 2
