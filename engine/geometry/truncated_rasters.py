"""Raster files that end before their last cell. GDAL reads the rest of some as zeros, which would pass for ground."""

from __future__ import annotations

import gzip
import os
import zipfile
import zlib
from collections.abc import Mapping, Sequence
from typing import IO, NamedTuple

from ..errors import InputError

# GDAL's drivers that store every cell at its full size. Of netCDF, only the classic format does.
UNCOMPRESSED = {"ENVI", "EHdr", "ERS", "GenBin", "ISCE", "PAux", "PCRaster", "ROI_PAC", "RRASTER", "RST", "SAGA"}
_BESIDE = (".hdr", ".xml", ".prj", ".ovr", ".msk", ".stx", ".ers", ".rdc", ".ref", ".sgrd", ".grd", ".aux", ".rsc")
_CLASSIC_NETCDF = b"CDF"


class Storage(NamedTuple):
    """A raster's driver and files, the bytes that all its cells take, and its header's entries if it is ENVI."""

    driver: str
    files: Sequence[str]
    size: int
    envi: Mapping[str, str]


def check_whole(storage: Storage) -> None:
    """Refuse a raster whose file of cells is smaller than its header says."""
    if storage.driver not in UNCOMPRESSED and storage.driver != "netCDF":
        return
    path = next((file for file in storage.files if not file.lower().endswith(_BESIDE)), "")
    offset = storage.envi.get("header_offset", "").strip()
    needed = storage.size + (int(offset) if offset.isdecimal() else 0)
    length = _length(path, storage)
    if length is not None and length < needed:
        raise InputError(
            f"The DEM {path} is cut short: it holds {length:,} of the {needed:,} bytes that its header describes. "
            "Copy or export it again.",
            "file",
        )


def _length(path: str, storage: Storage) -> int | None:
    """The bytes in a file, on disk or in a ZIP; None if they cannot be counted."""
    if os.path.isfile(path):
        with open(path, "rb") as file:
            return _stored(file, os.path.getsize(path), storage)
    inside = path.removeprefix("/vsizip/")
    end = inside.lower().find(".zip/") + len(".zip")
    if not zipfile.is_zipfile(inside[:end]):
        return None
    with zipfile.ZipFile(inside[:end]) as archive:
        if inside[end + 1 :] not in archive.namelist():
            return None
        member = archive.getinfo(inside[end + 1 :])
        with archive.open(member) as file:
            return _stored(file, member.file_size, storage)


def _stored(file: IO[bytes], size: int, storage: Storage) -> int | None:
    """The bytes that a file of `size` bytes holds once unpacked; None for netCDF that is not the classic format."""
    if storage.driver == "netCDF":
        return size if file.read(len(_CLASSIC_NETCDF)) == _CLASSIC_NETCDF else None
    if storage.envi.get("file_compression", "0").strip() == "0":
        return size
    length = 0
    try:
        with gzip.open(file) as unpacked:
            while chunk := unpacked.read(1 << 20):
                length += len(chunk)
    except (EOFError, OSError, zlib.error):
        pass  # what came before the damage is all that there is
    return length
