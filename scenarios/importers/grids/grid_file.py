"""The bytes of a grid model. They are read and measured once, and a library sees only a copy of them."""

import io
import os
import re
import zipfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path, PurePosixPath
from tempfile import TemporaryDirectory

from scenarios.errors import Fault, InputError
from scenarios.files.raw.encoding import read_bytes
from scenarios.limits import MEGABYTE, MOST_UNPACKED_BYTES

_PICKLE = "A pickle can run any program, so it is not opened. Save the network with to_json or export_to_netcdf."
_HDF5 = "PyPSA's HDF5 holds pickles, which can run any program, so it is not opened. Save it with export_to_netcdf."
_REFUSED = {
    **dict.fromkeys((".p", ".pkl", ".pickle"), _PICKLE),
    **dict.fromkeys((".h5", ".hdf5"), _HDF5),
    ".sav": "Only PSS/E reads its saved cases. Save it there as RAW of version 33 or 35.",
    ".pfd": "Only PowerFactory reads its projects. Export the grid there as CGMES, or as PSS/E RAW.",
    ".mat": "Write it as a .m case, with MATPOWER's savecase.",
}
_OF_A_FOLDER = (".xml", ".zip", ".csv", ".json")
_MOST_MEMBERS = 2_000


@dataclass(frozen=True)
class GridFile:
    """A folder counts as a zip of its files, so that every source is one file with one checksum."""

    origin: str
    name: str
    data: bytes

    @classmethod
    def at(cls, path: Path) -> "GridFile":
        name = re.sub(r'[\x00-\x1f<>:"|?*\\\ud800-\udfff]', "_", path.resolve().name if "\0" not in str(path) else "")
        if os.path.isdir(path):  # noqa: PTH112, Path.is_dir raises on a long name
            return cls(str(path), f"{name or 'grid'}.zip", packed(_files_in(path), zipfile.ZIP_DEFLATED))
        _check_suffix(str(path), path.suffix)
        return cls(str(path), Path(name).stem + path.suffix, read_bytes(path))

    @property
    def suffix(self) -> str:
        return Path(self.name).suffix.lower()

    @cached_property
    def members(self) -> dict[str, bytes]:
        """The files of a zip and of the zips within it, by path. Any other file has none."""
        if self.suffix != ".zip":
            return {}
        try:
            return dict(_unpacked(self.data, _Allowance(self.origin)))
        except InputError:
            raise
        except Exception as error:  # zipfile and zlib raise errors of many types
            raise self.error(f"is not a readable zip ({str(error)[:100]}). Pack it again, with no password.") from None

    def unwrapped(self) -> "GridFile":
        """The one file that a zip holds, or else this one."""
        if len(self.members) != 1:
            return self
        ((path, data),) = self.members.items()
        _check_suffix(self.origin, suffix := PurePosixPath(path).suffix)
        return GridFile(self.origin, Path(self.name).stem + suffix, data)

    def error(self, message: str) -> InputError:
        return InputError(Fault(self.origin, message))


@contextmanager
def staged(files: Mapping[str, bytes]) -> Iterator[Path]:
    """A temporary folder with these files and no others, under their plain names."""
    with TemporaryDirectory(prefix="gridaccord-") as folder:
        for name, data in files.items():
            Path(folder, Path(name).name).write_bytes(data)
        yield Path(folder)


def packed(files: Mapping[str, bytes], compression: int = zipfile.ZIP_STORED) -> bytes:
    """A zip without times, so that the same files give the same bytes."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, data in files.items():
            archive.writestr(zipfile.ZipInfo(name), data, compression, compresslevel=1)
    return buffer.getvalue()


class _Allowance:
    """What may still be unpacked."""

    def __init__(self, origin: str) -> None:
        self._origin, self._bytes, self._files = origin, 0, 0

    def take(self, sizes: list[int]) -> None:
        self._bytes, self._files = self._bytes + sum(sizes), self._files + len(sizes)
        if self._bytes > MOST_UNPACKED_BYTES or self._files > _MOST_MEMBERS:
            size = f"{self._bytes / MEGABYTE:,.0f} MB in {self._files:,} files"
            limit = f"{MOST_UNPACKED_BYTES // MEGABYTE} MB or {_MOST_MEMBERS:,} files"
            remedy = "Leave out diagrams, results and other grids, or reduce the model."
            raise InputError(Fault(self._origin, f"unpacks to {size}, past the limit of {limit}. {remedy}"))


def _check_suffix(origin: str, suffix: str) -> None:
    if remedy := _REFUSED.get(suffix.lower()):
        raise InputError(Fault(origin, f"is a {suffix} file, which is not read. {remedy}"))


def _files_in(folder: Path) -> dict[str, bytes]:
    try:
        paths = [path for path in sorted(folder.iterdir()) if path.suffix.lower() in _OF_A_FOLDER and path.is_file()]
        _Allowance(str(folder)).take([path.stat().st_size for path in paths])
    except OSError as error:
        raise InputError(Fault(str(folder), f"cannot be read ({error.strerror}). Check the path.")) from None
    return {path.name.encode(errors="replace").decode(): read_bytes(path) for path in paths}


def _unpacked(data: bytes, allowance: _Allowance, within: str = "") -> Iterator[tuple[str, bytes]]:
    """No more is read of a part than it claims to hold. If that was false, its checksum fails."""
    archive = zipfile.ZipFile(io.BytesIO(data))
    parts = [part for part in archive.infolist() if not re.search(r"/$|(^|/)\.[^./]", part.filename)]
    allowance.take([part.file_size for part in parts])
    for part in parts:
        if part.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise ValueError(f"{part.filename} is not packed by deflate")
        with archive.open(part) as file:
            content = file.read(part.file_size + 1)
        if part.filename.lower().endswith(".zip") and within.count(".zip/") < 2:
            yield from _unpacked(content, allowance, f"{within}{part.filename[:-4]}.zip/")
        else:
            yield within + part.filename.replace("\\", "/"), content
