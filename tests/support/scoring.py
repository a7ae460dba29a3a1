"""Decoders against exact class probabilities."""

import numpy as np

import sinter_fdbp as f
from sinter_fdbp.model.mechanisms import error_model_of
from tools.benchmarks.problems import shuffle_detectors
from tools.maximum_likelihood import class_probabilities

from .problems import sample


def shuffled_problem(code, noise, shots, seed=0):
    """The error model, syndromes in its order, and their exact class probabilities."""
    circuit = f.memory_circuit(code, noise)
    syndromes = sample(circuit, shots, seed)[0]
    dem, places = shuffle_detectors(error_model_of(circuit), seed=seed)
    return dem, syndromes[:, np.argsort(places)], class_probabilities(code, noise, syndromes)


def scored(code, noise, shots, **options):
    """On shuffled detectors: the failure rate over the optimum's, the confidences, and the exact log-odds."""
    dem, syndromes, classes = shuffled_problem(code, noise, shots)
    result = f.Decoder.from_detector_error_model(dem, **options).decode_batch_with_details(syndromes)
    picked = np.eye(4**code.k, dtype=bool)[result.prediction @ (1 << np.arange(2 * code.k))]
    with np.errstate(divide="ignore"):
        odds = np.log(classes[picked] / np.where(picked, 0, classes).max(axis=1))
    return (1 - classes[picked].mean()) / (1 - classes.max(axis=1).mean()), result.confidence, odds
