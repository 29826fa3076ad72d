import gzip
import sys
from compression import zstd

import pytest

from gateway.common.errors import UserError
from gateway.common.packing import library
from gateway.common.textfile import InputFile, read_text
from tests.gateway.zips import zipped

TEXT = 'title = "caf\u00e9"\n\nport = 1\n'


@pytest.mark.parametrize("packed", [bytes, gzip.compress], ids=["plain", "gzip"])
@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_every_way_of_saving_reads_the_same(tmp_path, encoding, ending, packed):
    (path := tmp_path / "f").write_bytes(packed(TEXT.replace("\n", ending).encode(encoding)))
    assert read_text(path) == TEXT


def test_line_ends_and_characters_may_straddle_blocks(tmp_path):
    (path := tmp_path / "f").write_bytes("\u20ac\r\n".encode() * 70_000)
    with InputFile(path) as file:
        assert list(file.lines()) == ["\u20ac"] * 70_000
        assert file.position == file.size == 350_000


def test_a_code_page_is_read_where_it_cannot_matter(tmp_path):
    (path := tmp_path / "f").write_bytes(b"a \x96 b  # caf\xe9")
    assert read_text(path) == "a \u2013 b  # caf\ufffd\n"


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"a\nname = caf\xe9\n", "f:2: column 11 has a character of an unknown code page"),
        (b"some text\nand more\n\0\1", "f:3: holds binary data"),
        (b"PK\x03\x04....", "f: is a zip archive"),
        (gzip.compress(b"line\n" * 1000)[:-9], "f: the gzip data is damaged"),
        (b"x" * 2_000_000, "f:1: the line is over"),
    ],
    ids=["code page", "binary", "zip", "cut gzip", "endless line"],
)
def test_what_cannot_be_read_is_named(tmp_path, content, message):
    (path := tmp_path / "f").write_bytes(content)
    with pytest.raises(UserError, match=message):
        read_text(path)


def test_a_missing_file_and_a_folder(tmp_path):
    with pytest.raises(UserError, match="gone: no such file"):
        read_text(tmp_path / "gone")
    with pytest.raises(UserError, match="is a directory"):
        read_text(tmp_path)


@pytest.mark.parametrize(
    "content",
    [
        zstd.compress(b"a\n") + zstd.compress(b"b\n"),
        zipped({"ReadMe.txt": "x", "__MACOSX/._q.csv": "x", "day/": "", "day/q.csv": "a\nb\n"}),
        zipped({"metadata.json": "{}", "manifest.json": "{}", "q.csv.zst": zstd.compress(b"a\nb\n")}),
    ],
    ids=["zstd in two frames", "zip", "zstd in zip"],
)
def test_vendors_packing(tmp_path, content):
    (path := tmp_path / "f").write_bytes(content)
    assert read_text(path) == "a\nb\n"


def test_one_of_several_members_must_be_named(tmp_path):
    (path := tmp_path / "f.zip").write_bytes(zipped({"a.csv": "a", "b.csv": "b"}))
    with pytest.raises(UserError, match=r"holds 2 files \('a.csv', 'b.csv'\); name one"):
        read_text(path)
    assert read_text(path / "b.csv") == "b\n"
    with pytest.raises(UserError, match=r"has no member 'c\.csv'"):
        read_text(path / "c.csv")


def test_a_python_without_zstd_says_so(tmp_path, monkeypatch):
    (path := tmp_path / "f").write_bytes(zstd.compress(b"a"))
    monkeypatch.delattr("compression.zstd")
    monkeypatch.setitem(sys.modules, zstd.__name__, None)
    with pytest.raises(UserError, match="zstd, which this Python was built without"):
        read_text(path)


def test_the_error_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    with pytest.raises(UserError, match=r"q\.parquet: is a Parquet file.*pip install 'venuesim\[files\]'"):
        library("pyarrow", "q.parquet", "a Parquet file")


def test_whole_lines_before_damage_are_given(tmp_path):
    (path := tmp_path / "f").write_bytes(zstd.compress(b"a\nb\nc") + zstd.compress(b"d\n")[:-3])
    with InputFile(path) as file:
        file.on_damage = (said := []).append
        assert list(file.lines()) == ["a", "b"]
    assert len(said) == 1 and "the zstd data is damaged or cut short at offset 5" in said[0]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (gzip.compress(b"#\n" * (1 << 19)) * 300, "f: is larger than the limit of 4 MiB"),
        (b"\na = " + b"[" * 5000, "f:2: it is nested deeper than the limit of 32"),
        (b"a = " + b"{b = " * 5000, "f:1: it is nested deeper"),
        (b"[" + b"a." * 5000 + b"a]", "f:1: it is nested deeper"),
        (b'"a" . ' * 5000 + b"a = 1", "f:1: it is nested deeper"),
        (b"seed = " + b"9" * 5000, "f:1: a number is longer than the limit of 100 digits"),
        (b"seed = 0x" + b"f" * 5000, "f:1: a number is longer"),
        (zipped({"[Content_Types].xml": "", "xl/workbook.xml": ""}), "f: is a workbook"),
    ],
    ids=["bomb", "arrays", "tables", "dotted", "quoted and dotted", "number", "hex", "workbook"],
)
def test_a_file_that_is_read_whole_has_limits(tmp_path, content, message):
    (path := tmp_path / "f").write_bytes(content)
    with pytest.raises(UserError, match=message):
        read_text(path)


def test_comments_and_strings_do_not_count_toward_the_limits(tmp_path):
    text = f"# {'[' * 99}\ntoken = '{'9' * 200}{'{' * 99}'\nprices = [{'[1.5], ' * 99}]\n"
    (path := tmp_path / "f").write_text(text)
    assert read_text(path) == text
