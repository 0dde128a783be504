import bz2
import gzip
import io
import lzma
import os
import random
import tarfile
import zipfile

import pytest

from archive.formats import limits
from archive.formats.inputs import InputFile, Skipped, Unreadable, walk
from tests.thermoml_samples import argon_file

TABLE = b"T / K,p / MPa\n300,1\n"


def zipped(files):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return stream.getvalue()


def tarred(files, compression=""):
    stream = io.BytesIO()
    with tarfile.open(fileobj=stream, mode=f"w:{compression}") as archive:
        for name, content in files.items():
            info = tarfile.TarInfo(name)
            info.size = len(content)
            archive.addfile(info, io.BytesIO(content))
    return stream.getvalue()


PACKERS = {
    "all.zip": zipped,
    "all.tar": tarred,
    "all.tgz": lambda files: tarred(files, "gz"),
    "all.tar.bz2": lambda files: tarred(files, "bz2"),
    "all.tar.xz": lambda files: tarred(files, "xz"),
}


@pytest.fixture
def found(tmp_path, monkeypatch):
    """Write these files, and walk the first, or a path."""
    monkeypatch.chdir(tmp_path)

    def write_and_walk(files, path=None, **options):
        for name, content in files.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_bytes(content)
        return [one.found for one in walk([path or next(iter(files))], **options)]

    return write_and_walk


@pytest.mark.parametrize("name", PACKERS)
def test_archives_give_their_members_with_sidecars_and_unpack_nothing(found, tmp_path, name):
    members = {"./a/run.csv": TABLE, "../b.xml": argon_file(), "a/run.toml": b"run = 'x'"}
    table, thermoml, sidecar = found({name: PACKERS[name](members)})
    beside = InputFile(f"{name}/a/run.toml", b"run = 'x'")
    assert table == InputFile(f"{name}/a/run.csv", TABLE, beside)
    assert (thermoml.name, thermoml.is_thermoml, table.is_thermoml) == (
        f"{name}/b.xml",
        True,
        False,
    )
    assert isinstance(sidecar, Skipped)
    assert [path.name for path in tmp_path.iterdir()] == [name]


@pytest.mark.parametrize(("ending", "module"), [("gz", gzip), ("bz2", bz2), ("xz", lzma)])
def test_a_compressed_table_finds_the_sidecar_beside_it(found, ending, module):
    [table] = found({f"run.csv.{ending}": module.compress(TABLE), "run.toml": b"#"})
    assert (table.name, table.content) == (f"run.csv.{ending}/run.csv", TABLE)
    assert table.sidecar.content == b"#"


def test_the_sidecar_with_the_whole_name_wins(found):
    [table] = found({"run.csv": TABLE, "run.toml": b"# stem", "run.csv.toml": b"# whole"})
    assert table.sidecar == InputFile("run.csv.toml", b"# whole")


def test_a_folder_is_read_in_order_and_says_what_it_skips(found, tmp_path):
    foreign = [".hidden.csv", "__MACOSX/x.csv", "README.txt", "plot.png", "~$book.xlsx", "own.dat"]
    files = dict.fromkeys([*foreign, "paper/paper.toml", "b/2.csv", "a.txt", "iso_300.15K"], TABLE)
    files |= {"pom.xml": b"<project/>", "thermo.txt": argon_file()}
    results = found({f"d/{n}": c for n, c in files.items()}, "d", leave_out=tmp_path / "d/own.dat")
    read = [file.name for file in results if isinstance(file, InputFile)]
    assert read == ["d/a.txt", "d/b/2.csv", "d/iso_300.15K", "d/thermo.txt"]
    assert sum(isinstance(file, Skipped) for file in results) == len(results) - 4 == 8


def test_a_file_that_is_named_is_read_whatever_it_is_called(found):
    assert found({".run.out": TABLE}) == [InputFile(".run.out", TABLE)]


@pytest.mark.skipif(os.name != "posix", reason="needs links and named pipes")
def test_loops_and_pipes_in_a_folder_are_skipped(found, tmp_path):
    (tmp_path / "d").mkdir()
    (tmp_path / "d/loop").symlink_to(tmp_path / "d")
    os.mkfifo(tmp_path / "d/pipe.csv")
    assert [type(file) for file in found({}, "d")] == [Skipped, Skipped]


def test_a_link_in_an_archive_is_not_followed(found):
    stream = io.BytesIO()
    with tarfile.open(fileobj=stream, mode="w") as archive:
        link = tarfile.TarInfo("link.csv")
        link.type, link.linkname = tarfile.SYMTYPE, "outside.csv"
        archive.addfile(link)
    assert found({"a.tar": stream.getvalue(), "outside.csv": TABLE}) == [
        Skipped("a.tar/link.csv", "not a regular file")
    ]


@pytest.mark.parametrize("parts", [["[Content_Types].xml"], ["mimetype", "content.xml"]])
def test_a_workbook_is_not_taken_for_an_archive(found, parts):
    book = zipped(dict.fromkeys(parts, b"<a/>"))
    assert found({"a.zip": zipped({"book.xlsx": book})}) == [InputFile("a.zip/book.xlsx", book)]


def test_a_missing_file_gets_a_near_name(found):
    [missing] = found({"argon.csv": TABLE}, "argno.csv")
    assert (
        str(missing.error)
        == 'argno.csv: There is no such file or folder. Did you mean "argon.csv"?'
    )


@pytest.mark.parametrize("content", [b"<html><body/></html>", b"", b"404 Not Found"])
def test_a_named_xml_file_that_is_not_thermoml_fails(found, content):
    [refused] = found({"a.xml": content})
    assert "not ThermoML" in str(refused.error)


@pytest.mark.parametrize("name", PACKERS)
@pytest.mark.parametrize("kept", [0.3, 0.55, 0.9])
def test_an_archive_that_is_cut_short_is_never_passed_as_whole(found, name, kept):
    members = {f"{n}.xml": argon_file(n, n_rows=40) for n in range(20)}
    packed = PACKERS[name](members)
    results = found({name: packed[: int(len(packed) * kept)]})
    assert isinstance(results[-1], Unreadable)
    assert all(file.content in members.values() for file in results if isinstance(file, InputFile))


def test_a_damaged_tar_header_is_not_taken_for_the_end(found):
    packed = bytearray(tarred({"a.xml": b"<DataReport/>", "b.csv": TABLE}))
    packed[1024] ^= 1
    assert [type(file) for file in found({"a.tar": packed})] == [InputFile, Unreadable]


def test_a_wrong_checksum_is_noticed(found):
    packed = bytearray(tarred({"a.csv": TABLE}, "gz"))
    packed[-6] ^= 1
    assert "CRC" in str(found({"a.tgz": packed})[-1].error)


def test_nesting_up_to_the_limit(found):
    content = zipped({"run.csv": TABLE})
    for _ in range(limits.NESTING - 1):
        content = tarred({"inner.zip": content}, "gz")
    assert found({"deep.tgz": content})[0].content == TABLE
    [refused] = found({"deeper.zip": zipped({"deep.tgz": content})})
    assert "nested more than the limit" in str(refused.error)


@pytest.mark.parametrize("name", PACKERS)
def test_a_member_past_the_limit_fails_alone(found, monkeypatch, name):
    monkeypatch.setattr(limits, "FILE_SIZE", 1000)
    large, small = found({name: PACKERS[name]({"large.csv": b"1" * 1001, "small.csv": TABLE})})
    assert "limit" in str(large.error)
    assert small.content == TABLE


@pytest.mark.parametrize(
    "files",
    [
        {"a.csv": b"1" * 1001},
        {"a.csv.gz": gzip.compress(b"1" * 1001)},
        {"a.xlsx": zipped({"[Content_Types].xml": b" " * 1001})},
    ],
)
def test_a_file_past_the_limit_is_refused(found, monkeypatch, files):
    monkeypatch.setattr(limits, "FILE_SIZE", 1000)
    [refused] = found(files)
    assert "limit" in str(refused.error)


def test_a_small_archive_that_declares_terabytes_is_refused_from_its_header(found):
    info = tarfile.TarInfo("huge.csv")
    info.size = 2**40
    [refused] = found({"a.tgz": gzip.compress(info.tobuf(tarfile.GNU_FORMAT) + bytes(2048))})
    assert "unpacks to more than its limit of 1 GiB" in str(refused.error)


@pytest.mark.parametrize("name", PACKERS)
def test_too_many_members(found, monkeypatch, name):
    monkeypatch.setattr(limits, "MEMBERS", 2)
    results = found({name: PACKERS[name]({f"{n}.xml": argon_file() for n in range(9)})})
    assert "limit of 2 files" in str(results[-1].error)
    assert len(results) <= 3


def test_the_whole_thermoml_archive_is_within_the_limits():
    allowance = limits.Allowance("all.tgz", packed_size=150 * limits.MIB)
    allowance.spend(10 * limits.GIB, members=25_000)
    with pytest.raises(limits.LimitError):
        allowance.spend(60 * limits.GIB)


@pytest.mark.parametrize("name", ["all.zip", "all.tar", "all.tar.xz"])
def test_the_files_left_in_an_archive_are_estimated(tmp_path, name):
    noise = random.Random(0).randbytes
    files = {f"{n}.csv": noise(10_000).hex().encode() for n in range(40)}
    (tmp_path / name).write_bytes(PACKERS[name](files))
    to_come = [one.n_to_come for one in walk([tmp_path / name, tmp_path / "later.csv"])]
    assert to_come[19] == pytest.approx(21, abs=5)
    assert to_come[-2:] == [1, 0]
