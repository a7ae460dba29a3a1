"""What is sampled to reproduce arXiv:2305.17505, and what the paper says of it."""

import itertools

import numpy as np
import sinter

import sinter_fdbp
from tools.collecting import task_for

CODES = {"xzzx": sinter_fdbp.xzzx_code, "planar": sinter_fdbp.planar_code}
NOISES = ["depolarizing", "x", "z", "y"]
PAPER_DECODERS = ["sbp-ms", "pdbp-ms", "fdbp-ms", "sbp", "pdbp", "fdbp"]
DECODERS = [*PAPER_DECODERS, "fdbp-fast", "fdbp-best"]

# In percent, in the order of PAPER_DECODERS; None where the paper states none.
_STATED: dict[tuple[str, str], list[float | None]] = {
    ("xzzx", "depolarizing"): [13.7, 13.8, 16, 14.2, 16, 16.3],
    ("planar", "depolarizing"): [14, 13.5, 15.6, 15, 16, 16.8],
    **{("xzzx", noise): [50] * 6 for noise in "xz"},
    **{("planar", noise): [9, 9, 9, 10, 10, 10] for noise in "xz"},
    ("xzzx", "y"): [9, 40, 40, None, None, None],
    ("planar", "y"): [9, 25, 25, None, None, None],
}


def stated_threshold(code: str, noise: str, decoder: str) -> float | None:
    return dict(zip(PAPER_DECODERS, _STATED[code, noise], strict=True)).get(decoder)


def _percents(code: str, noise: str, decoder: str) -> np.ndarray:
    if noise == "depolarizing":
        if decoder == "fdbp-best":
            return np.array([12, 14, 16, 17, 18, 19, 20])
        return np.arange(8 if decoder == "pdbp-ms" else 11, 20)
    if noise == "y" and not decoder.startswith("sbp"):
        return np.arange(15, 51, 5)
    return np.arange(30, 51, 5) if code == "xzzx" and noise != "y" else np.arange(7, 14)


def _shots(code: str, noise: str, decoder: str, d: int, p: float, quick: bool) -> int:
    if quick:
        return 2000
    if decoder == "fdbp-best" and noise == "depolarizing":  # Its curves cross at a shallow angle.
        return (20_000 if code == "xzzx" else 12_000 if d < 25 else 8000) if p >= 0.17 else 3000
    if decoder == "fdbp-best" and code == "planar" and noise != "y":
        return 10_000
    if noise == "depolarizing":
        return 40_000 if decoder == "fdbp-fast" else 8000
    return {"fdbp-fast": 20_000, "fdbp-best": 1500}.get(decoder, 4000)


def tasks(quick: bool) -> list[sinter.Task]:
    found = []
    for noise, code, d in itertools.product(NOISES, CODES, [5, 9, 13] if quick else [5, 9, 13, 17, 21, 25]):
        circuits = {}
        for decoder in DECODERS if d < 25 else ["fdbp-best"] * (noise != "y"):
            for p in (_percents(code, noise, decoder) / 100).tolist():
                if p not in circuits:
                    rates = dict.fromkeys(["px", "py", "pz"], p / 3) if noise == "depolarizing" else {f"p{noise}": p}
                    circuits[p] = sinter_fdbp.memory_circuit(CODES[code](d), sinter_fdbp.PauliNoise(**rates))
                metadata, shots = (
                    {"code": code, "d": d, "noise": noise, "p": p},
                    _shots(code, noise, decoder, d, p, quick),
                )
                found.append(task_for(circuits[p], decoder, metadata, max_shots=shots))
    return found
