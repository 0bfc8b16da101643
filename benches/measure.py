"""Runs commands in turn and takes the medians of their times.

A child's peak memory is never reported below that of the process that started it. So the harness
imports nothing large and handles files in small blocks, and Arrow runs only in `peer.py`.
"""

import json
import os
import shlex
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import median

MB = 1_000_000
GB = 1000 * MB

Command = Sequence[str | Path]


class BenchmarkError(Exception):
    """A command failed, or did not do the work that it was timed for."""


@dataclass(frozen=True)
class Job:
    """A command to time."""

    command: Command
    runs: int
    # Read into the page cache before each run.
    source: Path | None = None
    # Sized and deleted after each run.
    output: Path | None = None
    # The command prints its own `seconds` and `messages`, which leaves Python's start-up out.
    times_itself: bool = False


@dataclass(frozen=True)
class Result:
    """One run, or the medians of several with the highest of their memory peaks."""

    seconds: float
    cpu_seconds: float
    # Of the first thread alone; 0 where the system does not tell.
    main_thread_seconds: float
    peak_bytes: int
    disk_read_bytes: int
    output_bytes: int
    messages: int


def files_in(path: Path) -> list[Path]:
    return [path] if path.is_file() else [file for file in path.rglob("*") if file.is_file()]


def size_of(path: Path) -> int:
    return sum(file.stat().st_size for file in files_in(path))


def remove(path: Path) -> None:
    if path.is_dir():
        shutil.rmtree(path)
    else:
        path.unlink(missing_ok=True)


def warm(path: Path) -> None:
    block = bytearray(MB)
    for file in files_in(path):
        with file.open("rb", buffering=0) as stream:
            while stream.readinto(block):
                pass


def converted_messages(output: Path) -> int:
    """The rows of a converted folder's message tables, child tables aside."""
    manifest = output / "manifest.json"
    tables = json.loads(manifest.read_text())["tables"] if manifest.exists() else {}
    return sum(table["rows"] for name, table in tables.items() if name.isupper())


def main_thread_seconds(pid: int) -> float:
    """Waits for a child without reaping it, and reads the processor time of its first thread."""
    statistics = Path(f"/proc/{pid}/task/{pid}/schedstat")
    if not statistics.exists():
        return 0
    os.waitid(os.P_PID, pid, os.WEXITED | os.WNOWAIT)
    return int(statistics.read_text().split()[0]) / 1e9


def execute(command: Command, *, times_itself: bool = False, output: Path | None = None) -> Result:
    """Runs a command once, and raises unless it succeeds."""
    with tempfile.TemporaryFile() as stdout, tempfile.TemporaryFile() as stderr:
        start = time.perf_counter()
        process = subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=stdout, stderr=stderr)
        main_thread = main_thread_seconds(process.pid)
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode != 0:
            stderr.seek(0)
            said = stderr.read()[-2000:].decode(errors="replace")
            raise BenchmarkError(f"`{shlex.join(map(str, command))}` ended with {process.returncode}\n{said}")
        messages = converted_messages(output) if output else 0
        if times_itself:
            stdout.seek(0)
            report = json.loads(stdout.readlines()[-1])
            seconds, messages = report["seconds"], report["messages"]
    return Result(
        seconds=seconds,
        cpu_seconds=usage.ru_utime + usage.ru_stime,
        main_thread_seconds=main_thread,
        peak_bytes=usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024),
        disk_read_bytes=usage.ru_inblock * 512,
        output_bytes=size_of(output) if output else 0,
        messages=messages,
    )


def run_once(job: Job) -> Result:
    # Otherwise the write-back of earlier files would take its processor time from this run.
    os.sync()
    if job.source:
        warm(job.source)
    try:
        return execute(job.command, times_itself=job.times_itself, output=job.output)
    finally:
        if job.output:
            remove(job.output)


def alternate(*jobs: Job) -> list[Result]:
    """Runs the jobs round by round, so that a slow spell of the machine falls on all of them."""
    results: list[list[Result]] = [[] for _ in jobs]
    for round_number in range(max(job.runs for job in jobs)):
        for job, runs in zip(jobs, results, strict=True):
            if round_number < job.runs:
                runs.append(run_once(job))
    return [
        Result(
            seconds=median(run.seconds for run in runs),
            cpu_seconds=median(run.cpu_seconds for run in runs),
            main_thread_seconds=median(run.main_thread_seconds for run in runs),
            peak_bytes=max(run.peak_bytes for run in runs),
            disk_read_bytes=int(median(run.disk_read_bytes for run in runs)),
            output_bytes=runs[0].output_bytes,
            messages=runs[0].messages,
        )
        for runs in results
    ]
