"""The site of a large archive: fewer files, bounded pages, and several processes."""

import os
import shutil
import signal
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

from archive import Archive, ArchiveError
from archive.site import build
from tests.faults.processes import assert_all_end
from tests.site.support import broken_links, files_of, page, text_of, write_gas

POSIX = pytest.mark.skipif(os.name != "posix", reason="It needs locks and process groups")


def test_runs_are_on_their_sources_page_and_fits_on_their_substances(handbook, archive):
    site = handbook / "large"
    assert [path.name for path in site.glob("runs/*")] == ["index.html"]
    assert {path.stem for path in site.glob("fits/*")} == {"index", "5"}  # the one made by hand
    assert "pvt export --fit" in text_of(site / "substances/glycerol.html")
    assert (
        "373.19"
        in page(site / "sources/our-notebook.html").get_element_by_id("run-8").text_content()
    )
    assert "salt" in text_of(site / "sources/runs-that-cite-no-source.html")

    archive.load(site / "sources/our-notebook.zip")
    original = Archive(handbook / "archive.sqlite").points(["mixture", "boiling"])
    assert archive.points().T_K.tolist() == original.T_K.tolist()


def test_a_rebuild_equals_a_fresh_build(handbook, db, large, site, tmp_path):
    archive = Archive(shutil.copy(handbook / "archive.sqlite", db))
    table = pd.DataFrame({"T / K": [300, 310, 320], "eta / mPa s": [795, 417, 228]})
    changes = [
        lambda: archive.load(table, substance="glycerol", run="new", source="Our notebook"),
        lambda: archive.withdraw("Abel", "a leak"),
        lambda: archive.fit("auto", substance="glycerol"),
    ]
    archive.report(site)
    for number, change in enumerate(changes):
        change()
        assert 0 < archive.report(site).n_written < 14
        archive.report(tmp_path / f"fresh-{number}")
        assert files_of(site) == files_of(tmp_path / f"fresh-{number}"), number
    assert broken_links(site) == []


def test_long_sources_lists_and_figures_are_cut_to_size(archive, large, site, monkeypatch):
    monkeypatch.setattr("archive.site.build.LARGEST_PAGE", 60_000)
    monkeypatch.setattr("archive.site.pages.substance._MOST_MIXTURES", 1)
    for seed, other in enumerate(("methanol", "ethanol", "ethanol")):
        T, x = np.random.default_rng(seed).uniform([280, 0], [350, 1], (3000, 2)).T
        table = pd.DataFrame({"T / K": T, "x1": x, "eta / mPa s": 300 / T + x})
        archive.load(table, substance=["water", other], run=f"run {seed}", source="The notebook")
    archive.report(site)

    assert (site / "substances/water-ethanol.html").stat().st_size < 60_000
    assert "run 2" in text_of(site / "sources/the-notebook.2.html")
    assert "water + methanol" in text_of(site / "substances/water.mixtures.html")
    assert broken_links(site) == []


def test_workers_write_the_same_bytes_while_the_archive_changes(handbook, db, site, monkeypatch):
    shutil.copy(handbook / "archive.sqlite", db)

    monkeypatch.setattr(build, "_PAGES_TO_A_TASK", 4)
    made_here, make = [], build.Site.make
    monkeypatch.setattr(
        build.Site, "make", lambda s, paths: made_here.extend(paths) or make(s, paths)
    )

    def write_meanwhile(task, done, total):
        if task == "Writing pages" and not done:
            Archive(db).withdraw("Abel", "during the build")

    Archive(db, progress=write_meanwhile).report(site, jobs=2)
    assert files_of(site) == files_of(handbook / "site")
    assert len(made_here) < 0.6 * len(files_of(site))


@POSIX
def test_a_killed_build_leaves_the_old_site_and_no_worker(lab, site, tmp_path):
    lab.report(site)
    before = files_of(site)
    script = """if True:
        import os, sys
        from archive import Archive
        from archive.site import build
        build._PAGES_TO_A_TASK = 1
        def die(task, done, total):
            if done == 3:
                os.kill(os.getpid(), 9)
        Archive(sys.argv[1], progress=die).report(sys.argv[2], title="New", jobs=2)"""
    killed = subprocess.Popen(
        [sys.executable, "-c", script, lab.path, site], start_new_session=True
    )
    assert killed.wait() == -signal.SIGKILL
    assert_all_end(killed.pid)

    pages = {name: content for name, content in files_of(site).items() if ".pvt-" not in name}
    assert pages.items() < before.items()
    assert len(pages) == len(before) - 1
    lab.report(site)
    assert files_of(site) == before


@POSIX
def test_a_second_report_on_the_folder_is_refused(lab, site):
    refusals = []

    def report_meanwhile(task, done, total):
        if done == 1:
            with pytest.raises(ArchiveError, match="Another pvt report") as refusal:
                lab.report(site)
            refusals.append(refusal)

    Archive(lab.path, progress=report_meanwhile).report(site)
    assert len(refusals) == 1
    assert broken_links(site) == []


def test_a_merged_substance_keeps_a_page_and_others_their_addresses(archive, site, tmp_path):
    for factor, name in enumerate(("our gas", "Our gas!"), start=1):
        archive.define(name, molar_mass="39.948 g/mol")
        archive.load(write_gas(tmp_path, f"run{factor}", factor), substance=name)
    archive.merge("our gas", "argon", reason="the same bottle")
    archive.report(site)
    assert page(site / "substances/our-gas.html").xpath("//main//a/@href") == [
        "../substances/argon.html"
    ]
    assert "run2" in text_of(site / "substances/our-gas_2.html")
