"""Inspect zip files, which include .npz files and Excel workbooks."""

import zipfile

from .base import parse_errors
from .source import Source


def is_zip(source: Source) -> bool:
    return source.starts_with((b"PK\x03\x04", b"PK\x05\x06"))


def open_zip(source: Source) -> zipfile.ZipFile:
    with parse_errors(source, "zip file"):
        return zipfile.ZipFile(source.seekable())


def has_member(source: Source, name: str) -> bool:
    if not is_zip(source):
        return False
    with open_zip(source) as archive:
        return name in archive.namelist()


def check_unpacked_size(source: Source, growth: int = 1) -> None:
    with open_zip(source) as archive:
        size = sum(member.file_size for member in archive.infolist())
    source.check_memory(growth * size, "its unpacked contents")
