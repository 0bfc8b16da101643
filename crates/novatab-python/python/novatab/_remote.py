"""Recordings and datasets at fsspec URLs."""

from __future__ import annotations

import posixpath
from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from novatab._arguments import is_url

# What file systems call the detail that changes with a file, best first.
_VERSION_KEYS = ("ETag", "etag", "mtime", "LastModified", "last_modified", "modify", "created")
_READERS = 16


@dataclass(frozen=True)
class Remote:
    """A file or folder in an fsspec file system. It pickles with its storage options."""

    fs: Any
    path: str

    @property
    def url(self) -> str:
        return str(self.fs.unstrip_protocol(self.path))

    def download(self, file: Path) -> None:
        self.fs.get_file(self.path, str(file))


def locate(name: str, storage_options: Mapping[str, Any]) -> str | Remote:
    """The local path or the remote place that `name` stands for."""
    if not is_url(name):
        return name
    try:
        from fsspec.core import url_to_fs
    except ImportError as error:
        raise ImportError(f"{name}: URLs need fsspec; for S3, pip install 'novatab[s3]'") from error
    fs, path = url_to_fs(name, **storage_options)
    return str(path) if "local" in fs.protocol else Remote(fs, path.rstrip("/"))


def list_inputs(
    places: Sequence[Remote], dataset: str | Remote
) -> tuple[list[dict[str, Any]], dict[str, Remote]]:
    """The files of each place as the library's `Given`, and each file by its URL."""
    output = dataset.url if isinstance(dataset, Remote) else None
    given, files = [], {}
    for url, place in sorted({place.url: place for place in places}.items()):
        if url == output:
            raise ValueError(f"{url} is both an input and the output; choose another output")
        place.fs.invalidate_cache()
        listing = {
            Remote(place.fs, path): details
            for path, details in place.fs.find(place.path, detail=True).items()
            # Consoles make a folder as an empty object whose name ends in a slash.
            if details["type"] == "file" and not path.endswith("/")
        }
        if not listing and not place.fs.exists(place.path):
            raise FileNotFoundError(f"{url}: no such file or folder; check the URL")
        is_file = list(listing) == [place]
        above = posixpath.dirname(place.path) if is_file else place.path
        found = []
        for file, details in listing.items():
            if output is None or not file.url.startswith(f"{output}/"):
                files[file.url] = file
                found.append(_found(file.path.removeprefix(above).lstrip("/"), file.url, details))
        given.append({"folder": None if is_file else posixpath.basename(place.path), "files": found})
    return given, files


def _found(key: str, url: str, details: Mapping[str, Any]) -> dict[str, Any]:
    size = details["size"] or 0
    fingerprint = next((f"{size}:{details[name]}" for name in _VERSION_KEYS if details.get(name)), "")
    return {"key": key, "origin": url, "bytes": size, "fingerprint": fingerprint}


class Store:
    """The library's `Store` on a remote folder. The library decides what is written, and in which order."""

    def __init__(self, folder: Remote, work_folder: str) -> None:
        self.url = folder.url
        self.work_folder = work_folder
        self._fs = folder.fs
        self._root = folder.path

    def read(self, name: str) -> bytes | None:
        with suppress(FileNotFoundError):
            return bytes(self._fs.cat_file(f"{self._root}/{name}"))
        return None

    def read_all(self, names: Sequence[str]) -> Sequence[bytes | None]:
        with ThreadPoolExecutor(_READERS) as pool:
            return [*pool.map(self.read, names)]

    def list(self, folder: str) -> dict[str, int]:
        # Other processes write here too.
        self._fs.invalidate_cache()
        with suppress(FileNotFoundError):
            entries = self._fs.ls(f"{self._root}/{folder}", detail=True)
            files = (entry for entry in entries if entry["type"] == "file" and entry["name"][-1] != "/")
            return {f"{folder}/{posixpath.basename(file['name'])}": file["size"] for file in files}
        return {}

    def exists(self, name: str) -> bool:
        self._fs.invalidate_cache()
        return bool(self._fs.exists(f"{self._root}/{name}"))

    def put(self, file: str, name: str) -> None:
        path = f"{self._root}/{name}"
        # The asynchronous file systems are object stores: they need no folder, and would make a bucket.
        if not self._fs.async_impl:
            self._fs.makedirs(posixpath.dirname(path), exist_ok=True)
        try:
            self._fs.put_file(file, path)
        except OSError as error:
            raise type(error)(f"{self.url}/{name}: cannot be written: {error}") from error

    def remove(self, name: str) -> None:
        with suppress(FileNotFoundError):
            self._fs.rm_file(f"{self._root}/{name}")
