"""The keyword arguments, which are the command's options."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable, Mapping
from datetime import date
from typing import Any, Literal, TypeAlias, TypedDict

StrPath: TypeAlias = str | os.PathLike[str]
Source: TypeAlias = StrPath | bytes | bytearray | memoryview
Messages: TypeAlias = str | int | Iterable[str | int]


class CommonOptions(TypedDict, total=False):
    """The options that every function takes."""

    from_: str | date | None
    to: str | date | None
    imu: str | int | None
    imu_rate: float | None
    definitions: StrPath | Iterable[StrPath] | None
    flow: str | None
    threads: int | None
    strict: bool
    quiet: bool


class ScanOptions(CommonOptions, total=False):
    """The options of `scan`."""

    imu_output: Literal["rates", "increments", "both"]
    imu_mapping: int | None
    expand_flags: bool


class InfoOptions(CommonOptions, total=False):
    """The options of `info`."""

    only: Messages | None
    skip: Messages | None


class ReadOptions(ScanOptions, InfoOptions, total=False):
    """The options of `read`."""


class WriteOptions(ReadOptions, total=False):
    """The options of `convert`."""

    format: Literal["parquet", "csv"]
    compression: Literal["zstd", "snappy", "lz4", "none"] | None
    parquet_compat: bool
    csv_verbatim: bool
    force: bool


class BatchOptions(WriteOptions, total=False):
    """The options of `batch`."""

    prune: bool


_SWITCHES = {"expand_flags", "strict", "quiet", "parquet_compat", "csv_verbatim", "force", "prune"}
_FLAG = re.compile(r"(?<![^\s(`])--([a-z][a-z-]*)( (?=[A-Z\d-]|[^ ]+:))?")


def checked(function: str, options: Mapping[str, Any], allowed: Any) -> dict[str, Any]:
    """The options in the plain types that the native module takes. `allowed` is a class above."""
    for name in options:
        if name not in allowed.__annotations__:
            names = ", ".join(allowed.__annotations__)
            raise TypeError(f"{function}() got an unexpected keyword argument {name!r}; it takes {names}")
    return {name: _plain(name, value) for name, value in options.items() if value is not None}


def _plain(name: str, value: Any) -> Any:
    if name in ("only", "skip"):
        messages = [str(message) for message in listed(value)]
        if name == "only" and not messages:
            raise ValueError("only= is empty; name a message, or leave it out to keep all")
        return messages
    if name == "definitions":
        return [os.fspath(path) for path in listed(value)]
    if name == "imu":
        return str(value)
    return value.isoformat() if isinstance(value, date) else value


def listed(value: Any) -> list[Any]:
    """Several values as a list, or one as a list of one."""
    return list(value) if isinstance(value, Iterable) and not isinstance(value, str | bytes) else [value]


def is_url(path: str) -> bool:
    return re.match(r"[A-Za-z][\w+.-]+(://|::)", path) is not None


def local_path(path: StrPath) -> str:
    text = os.fsdecode(path)
    if is_url(text):
        raise ValueError(f"{text}: only batch() takes URLs; give a local path")
    return text


def recording(source: Source) -> str | bytes:
    """A recording's path, or its bytes. Bytes that could change meanwhile are copied."""
    if isinstance(source, bytes | bytearray | memoryview):
        return bytes(source)
    if not isinstance(source, str | os.PathLike):
        raise TypeError(f"a recording is a path or bytes, not {type(source).__name__}")
    return local_path(source)


def in_python_terms(message: str) -> str:
    """A message with `imu_rate=HZ` where the command would say `--imu-rate HZ`."""

    def keyword(flag: re.Match[str]) -> str:
        name = "from_" if flag[1] == "from" else flag[1].replace("-", "_")
        if name in _SWITCHES:
            return f"{name}=True{flag[2] or ''}"
        return f"{name}=" if name in WriteOptions.__annotations__ else flag[0]

    return _FLAG.sub(keyword, message)
