"""`sinter-fdbp collect` beside `sinter collect` with two workers each, and what a chunk costs."""

import argparse
import pathlib
import subprocess
import sys
import tempfile
import time

import sinter

import sinter_fdbp as f
from sinter_fdbp.cluster import collect
from sinter_fdbp.cluster.remote import open_client

from . import common

_COMMANDS = [["sinter", "collect", "--processes", "2"], ["sinter-fdbp", "collect", "--local_workers", "2"]]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--shots", type=int, default=200_000, help="for each of four circuits")


def run(args: argparse.Namespace) -> None:
    f.Decoder.from_check_matrix([[1]], 0.1)  # Fills Numba's cache for both.
    common.print_header("command", "seconds, with start-up", "shots a second")
    with tempfile.TemporaryDirectory() as folder:
        files = []
        for d, p in ((9, 0.1), (9, 0.15), (13, 0.1), (13, 0.15)):
            files.append(pathlib.Path(folder, f"d={d},p={p}.stim"))
            common.depolarizing_circuit(f.planar_code(d), p).to_file(files[-1])
        for program, *words in _COMMANDS:
            csv, start = pathlib.Path(folder, f"{program}.csv"), time.perf_counter()
            flags = ["--decoders", "fdbp", "--metadata_func", "auto", "--max_shots", str(args.shots), "--quiet"]
            executable = pathlib.Path(sys.executable).with_name(program)
            subprocess.run(
                [executable, *words, *flags, "--circuits", *files, "--save_resume_filepath", csv], check=True
            )
            seconds, shots = time.perf_counter() - start, sum(s.shots for s in sinter.read_stats_from_csv_files(csv))
            common.print_row(" ".join([program, *words]), f"{seconds:.1f}", f"{shots / seconds:,.0f}")
    print(f"\nA chunk costs the scheduler and the client together {_seconds_a_chunk() * 1e3:.1f} ms of CPU time.")


def _seconds_a_chunk(chunks: int = 3000) -> float:
    """With no time allowed for a chunk, each is one shot. A local scheduler runs in the client's process."""
    collect._CHUNK_SECONDS, collect._MAX_CHUNKS_A_SECOND = 1e-9, 1e9
    task = sinter.Task(circuit=common.depolarizing_circuit(f.xzzx_code(3), 0.1), decoder="vacuous")
    with open_client(None, 2) as client:
        f.collect_on_cluster(client, [task], max_shots=10)
        start = time.process_time()
        f.collect_on_cluster(client, [task], max_shots=chunks)
        return (time.process_time() - start) / chunks
