"""Decodes a model with heralds: each shot as the model without them, under the priors that they imply."""

import functools

import numpy as np

from ..model.decoupled import DecoupledModel
from ..model.heralded_channels import HeraldedChannels
from ..options import Options
from .conditioning import Conditioner
from .outcome import Outcome, new_outcome
from .run import Pipeline

_CHUNK_ENTRIES = 1 << 19  # Shots times columns held at once.


class HeraldedPipeline:
    def __init__(self, model: DecoupledModel, channels: HeraldedChannels, options: Options) -> None:
        self.model, self.options, self._channels = model, options, channels
        self._checks = np.setdiff1d(np.arange(model.num_detectors), channels.detectors)
        width = model.num_columns - np.count_nonzero(channels.outcome_columns >= 0)
        checks, observables = model.check_matrix[self._checks][:, :width], model.observable_matrix[:, :width]
        plain = DecoupledModel(checks, observables, model.priors[:width], model.num_qubits)
        self._plain, self._conditioner = Pipeline(plain, options), Conditioner(plain, channels)

    @functools.cached_property
    def _literal(self) -> Pipeline:
        """For shots that heralds rule out, yet the error model allows: it takes a herald's errors as independent."""
        return Pipeline(self.model, self.options)

    def run(self, syndromes: np.ndarray, priors: np.ndarray | None = None, *, details: bool = False) -> Outcome:
        """As `Pipeline.run`."""
        outcome = new_outcome(self.model, len(syndromes), details)
        priors = self.model.priors[None] if priors is None else priors
        chunk = max(16, _CHUNK_ENTRIES // self._plain.model.num_columns)
        for first in range(0, len(syndromes), chunk):
            rows = slice(first, first + chunk)
            outcome.put(rows, self._run_chunk(syndromes[rows], priors if len(priors) == 1 else priors[rows], details))
        unsolved = np.flatnonzero(~outcome.solved)
        if len(unsolved) and self.options.osd_method != "off":
            own = priors if len(priors) == 1 else priors[unsolved]
            outcome.put(unsolved, self._literal.run(syndromes[unsolved], own, details=details))
        return outcome

    def _run_chunk(self, syndromes: np.ndarray, priors: np.ndarray, details: bool) -> Outcome:
        bits = np.unpackbits(syndromes, axis=1, count=self.model.num_detectors, bitorder="little")
        fired = bits[:, self._channels.detectors]
        conditioned, steps = self._conditioner.condition(fired, priors)
        checks = np.ascontiguousarray(np.packbits(bits[:, self._checks], axis=1, bitorder="little"))
        found = self._plain.run(checks, conditioned, details=details or self._conditioner.may_stray)
        # A herald gets no step where the priors rule out all its outcomes.
        possible = sum(np.bincount(step.shots, minlength=len(fired)) for step in steps)
        unexplained = possible < np.count_nonzero(fired, axis=1)
        errors = posteriors = np.zeros((len(fired), 0))
        if details or self._conditioner.may_stray:
            errors, strayed = self._conditioner.attribute(found.errors, steps)
            unexplained |= strayed
        if details:
            posteriors = self._conditioner.share_posteriors(found.posteriors, conditioned, priors, steps)
        for values in (found.solved, found.converged, found.confidence):
            values[unexplained] = 0
        return found._replace(errors=errors[:, : posteriors.shape[1]], posteriors=posteriors)
