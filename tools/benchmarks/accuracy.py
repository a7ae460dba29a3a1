"""Failure rate and time against the optimum and the installed peers, and the calibration of the confidence."""

import argparse
import pathlib

import numpy as np
from matplotlib.figure import Figure

import sinter_fdbp as f
from sinter_fdbp.model.mechanisms import error_model_of
from tools.images import save_small
from tools.maximum_likelihood import class_probabilities

from . import common
from .problems import shuffle_detectors, uneven_noise

_OURS = ["fdbp", "fdbp-fast", "fdbp-best"]
_ESTIMATE = "estimate alone"
_NO_SUMS = {"max_trellis_bits": 0, "max_bond": 0}
_PLOTTED = ["sbp", "fdbp-ms", "pymatching", "pymatching-correlated", "bposd-0", "tesseract-short-beam"]
_PEERS = ["pymatching-correlated", "tesseract-short-beam"]


def _sets() -> dict[str, tuple[f.StabilizerCode, f.PauliNoise]]:
    depolarizing, biased = f.PauliNoise.depolarizing, f.PauliNoise.biased
    return {
        "XZZX d=9, depolarizing 10%": (f.xzzx_code(9), depolarizing(0.1)),
        "planar d=7, depolarizing 10%": (f.planar_code(7), depolarizing(0.1)),
        "XZZX d=11, depolarizing 12%": (f.xzzx_code(11), depolarizing(0.12)),
        "XZZX d=9, Z bias 10, 22%": (f.xzzx_code(9), biased(0.22, bias=10)),
        "planar d=6, Y bias 10, 20%": (f.planar_code(6), biased(0.2, bias=10, axis="y")),
        "XZZX d=7, pure Y 40%": (f.xzzx_code(7), f.PauliNoise(py=0.4)),
        "planar d=7, pure Y 35%": (f.planar_code(7), f.PauliNoise(py=0.35)),
        "XZZX d=8, uneven 13%, shuffled": (f.xzzx_code(8), uneven_noise(64, 0.13)),
        "XZZX d=10, depolarizing 14%, shuffled": (f.xzzx_code(10), depolarizing(0.14)),
        "colour d=7, depolarizing 12%, shuffled": (f.colour_code(7), depolarizing(0.12)),
        "colour d=9, uneven 13%, shuffled": (f.colour_code(9), uneven_noise(61, 0.13)),
    }


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--shots", type=int, default=4096)
    parser.add_argument("--peers", nargs="*", default=_PEERS)
    parser.add_argument("--only", default="", help="only the sets whose name contains this")
    parser.add_argument("--out_dir", type=pathlib.Path, default=pathlib.Path("out/benchmark"), help="for the plots")


def run(args: argparse.Namespace) -> None:
    common.use_one_core()
    decoders = common.installed_decoders() | {_ESTIMATE: f.SinterDecoder("fdbp-best", **_NO_SUMS)}
    columns = [name for name in [*_OURS, _ESTIMATE, *args.peers] if name in decoders]
    print("Each cell: failure rate over the optimum's, and µs a shot.\n")
    common.print_header("set", "optimum", *columns)
    for index, (title, (code, noise)) in enumerate(item for item in _sets().items() if args.only in item[0]):
        circuit = f.memory_circuit(code, noise)
        dem, syndromes = error_model_of(circuit), circuit.compile_detector_sampler(seed=1).sample(args.shots)
        classes = class_probabilities(code, noise, syndromes)
        if "shuffled" in title:
            dem, places = shuffle_detectors(dem, seed=0)
            syndromes = syndromes[:, np.argsort(places)]
        detectors, optimum = np.packbits(syndromes, axis=1, bitorder="little"), 1 - classes.max(axis=1).mean()
        names = [
            name for name in columns if name not in args.peers or ("depolarizing" in title and "shuffled" not in title)
        ]
        results = {}
        for name in dict.fromkeys(names + [name for name in _PLOTTED if name in decoders and index == 0]):
            picks, seconds = common.timed(common.compiled(decoders[name], dem), detectors)
            # The probability of the classes not picked is far less noisy than a count of failures.
            results[name] = 1 - classes[np.arange(len(picks)), picks[:, 0]].mean(), seconds
        cells = {name: f"{rate / optimum:.3f}, {common.microseconds(time)}" for name, (rate, time) in results.items()}
        common.print_row(title, f"{optimum:.2%}", *(cells.get(name, "-") for name in columns))
        if index == 0:
            _plot_tradeoff(title, results, optimum, args.out_dir / "tradeoff.png")
            _plot_calibration(title, dem, syndromes, classes, args.out_dir / "calibration.png")


def _plot_tradeoff(title: str, results: dict[str, tuple[float, float]], optimum: float, path: pathlib.Path) -> None:
    figure = Figure(figsize=(8, 4.2), layout="constrained")
    axes = figure.subplots()
    for name, (rate, seconds) in results.items():
        if name != _ESTIMATE:
            style = "C3D" if name in _OURS[1:] else "C0o" if name in f.sinter_decoders() else "C7s"
            axes.plot(seconds * 1e6, 100 * rate, style)
            axes.annotate(name, (seconds * 1e6, 100 * rate), xytext=(6, 4), textcoords="offset points", size=9)
    for style, label in (("C3D", "our presets"), ("C0o", "the paper's decoders, here"), ("C7s", "peers")):
        axes.plot([], [], style, label=label)
    axes.axhline(100 * optimum, color="black", linestyle="--", linewidth=1, label="the best possible decoder")
    axes.set(xscale="log", xlabel="µs a shot, on one core", ylabel="logical error rate (%)", title=title)
    axes.set_xlim(right=5 * axes.get_xlim()[1])
    axes.margins(y=0.08)
    axes.legend(loc="upper right", fontsize=9)
    axes.grid(alpha=0.3)
    save_small(figure, path)


def _plot_calibration(title: str, dem: object, syndromes: np.ndarray, classes: np.ndarray, path: pathlib.Path) -> None:
    figure = Figure(figsize=(12, 4), layout="constrained")
    *scatters, binned = figure.subplots(1, 3)
    variants = {"fdbp-best": {}, _ESTIMATE: _NO_SUMS}
    for index, (label, options) in enumerate(variants.items()):
        decoder = f.Decoder.from_detector_error_model(dem, preset="fdbp-best", **options)
        result = decoder.decode_batch_with_details(syndromes)
        picked = np.eye(4, dtype=bool)[result.prediction @ [1, 2]]
        own, rival = classes[picked], np.where(picked, 0, classes).max(axis=1)
        scatters[index].plot(result.confidence, np.log(own / rival), f"C{index}.", markersize=2)
        scatters[index].plot([0, 12], [0, 12], "k", linewidth=1)
        scatters[index].set(xlim=(0, 12), ylim=(-2, 13), xlabel="confidence", ylabel="exact log-odds", title=label)
        bins = [b for low in range(12) if (b := (result.confidence >= low) & (result.confidence < low + 1)).any()]
        claimed = [(1 / (1 + np.exp(result.confidence[b]))).mean() for b in bins]
        binned.loglog(claimed, [1 - own[b].mean() for b in bins], f"C{index}o", label=label, fillstyle="none")
    binned.plot([1e-5, 0.5], [1e-5, 0.5], "k", linewidth=1)
    binned.set(
        xlabel="failure rate that the confidence claims", ylabel="exact failure rate", title="in bins of width 1"
    )
    binned.legend()
    figure.suptitle(title)
    save_small(figure, path)
