"""What vendors pack their files in: gzip, zstd and zip."""

import gzip
import importlib
import re
import zipfile
from pathlib import Path, PurePosixPath
from typing import IO, Any

from gateway.common.errors import UserError

GZIP, ZIP = b"\x1f\x8b", b"PK\x03\x04"
_ZSTD = re.compile(rb"\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18")  # a frame, or a skippable one
# What comes with the data in an archive: LOBSTER's notes, Databento's descriptions, and macOS's litter.
_NOT_DATA = re.compile(
    r"\..*|.*read_?me.*|licen[cs]e.*|(metadata|condition|manifest|symbology)\.(json|csv)|.*\.(pdf|md|html)",
    re.IGNORECASE,
)
_MOST_NAMED = 5


def library(module: str, name: str, what: str) -> Any:
    """A module of the optional extra, which the file `name` needs because it is `what`."""
    try:
        return importlib.import_module(module)
    except ImportError:
        raise UserError(
            f"{name}: is {what}, which needs the `files` extra: pip install 'venuesim[files]'"
        ) from None


def decompressor(head: bytes, name: str) -> tuple[str, Any] | None:
    """The compression that a file starts with, and a function that opens such a stream."""
    if head.startswith(GZIP):
        return "gzip", gzip.open
    if _ZSTD.match(head):
        try:
            from compression import zstd
        except ImportError:
            raise UserError(f"{name}: is compressed with zstd, which this Python was built without") from None
        return "zstd", zstd.open
    return None


def split(path: str) -> tuple[str, str]:
    """`day.zip/a.csv` names a member of an archive. Any other path has no member."""
    for parent in Path(path).parents:
        if parent.is_file() and zipfile.is_zipfile(parent):
            return str(parent), Path(path).relative_to(parent).as_posix()
    return path, ""


def exists(path: str) -> bool:
    stored, member = split(path)
    if not member:
        return Path(path).exists()
    with zipfile.ZipFile(stored) as archive:
        return member in archive.namelist()


def open_member(stream: IO[bytes], name: str, wanted: str) -> tuple[IO[bytes], zipfile.ZipInfo]:
    """The `wanted` member of a zip archive, or else its only file of data."""
    try:
        archive = zipfile.ZipFile(stream)
        member = archive.getinfo(wanted or _only_data(archive.namelist(), name))
        if member.flag_bits & 1:
            raise UserError(f"{name}: is a zip archive with a password; unpack it first")
        return archive.open(member), member
    except KeyError:
        raise UserError(f"{name}: has no member {wanted!a}") from None
    except NotImplementedError as error:
        raise UserError(f"{name}: is a zip archive that cannot be read ({error}); unpack it first") from None
    except zipfile.BadZipFile, ValueError, OSError:
        raise UserError(f"{name}: is a zip archive that is damaged or cut short") from None


def _only_data(members: list[str], name: str) -> str:
    if "[Content_Types].xml" in members or "content.xml" in members:
        raise UserError(f"{name}: is a workbook or a document; save it as CSV or text")
    data = [one for one in members if one[-1:] != "/" and not _NOT_DATA.fullmatch(PurePosixPath(one).name)]
    # Either file of a LOBSTER pair leads to the other.
    data = [
        one for one in data if "_orderbook_" not in one or one.replace("_orderbook_", "_message_") not in data
    ]
    if not data:
        raise UserError(f"{name}: is a zip archive with no file of data")
    if len(data) > 1:
        listed = ", ".join(map(ascii, data[:_MOST_NAMED])) + ", ..." * (len(data) > _MOST_NAMED)
        raise UserError(f"{name}: holds {len(data)} files ({listed}); name one, as in {name}/MEMBER")
    return data[0]
