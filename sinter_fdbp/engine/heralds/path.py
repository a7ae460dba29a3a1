"""Decodes a model with heralds: each shot as the model without them, under the priors that they imply."""

import functools
from collections.abc import Callable

import numpy as np

from ...model.decoupled import DecoupledModel, HeraldedChannels
from ..chunks import chunks, priors_of
from ..outcome import Outcome, Path, new_outcome
from .conditioning import Conditioner


class HeraldedPath:
    def __init__(
        self,
        model: DecoupledModel,
        channels: HeraldedChannels,
        path_for: Callable[[DecoupledModel], Path],
        *,
        always_solves: bool,
    ) -> None:
        """`always_solves` says that `path_for` gives paths which leave a shot unsolved only if it has no solution."""
        self._model, self._channels, self._path_for, self._always_solves = model, channels, path_for, always_solves
        self._checks = np.setdiff1d(np.arange(model.num_detectors), channels.detectors)
        self._width = width = model.num_columns - int((np.concatenate(channels.outcome_columns) >= 0).sum())
        checks, observables = model.check_matrix[self._checks][:, :width], model.observable_matrix[:, :width]
        plain = DecoupledModel(checks, observables, model.priors[:width], model.num_qubits)
        self._plain, self._conditioner = path_for(plain), Conditioner(plain, channels, model.num_columns)

    @functools.cached_property
    def _literal(self) -> Path:
        """For shots that heralds rule out, yet the error model allows: it takes a herald's errors as independent."""
        return self._path_for(self._model)

    def run(self, syndromes: np.ndarray, priors: np.ndarray | None = None, *, details: bool = False) -> Outcome:
        outcome = new_outcome(self._model, len(syndromes), details)
        for rows in chunks(len(syndromes), self._width, with_priors=True):
            outcome.put(rows, self._run_chunk(syndromes[rows], priors_of(rows, priors), details))
        if self._always_solves and not outcome.solved.all():
            outcome.retry_unsolved(self._literal, syndromes, priors)
        return outcome

    def _run_chunk(self, syndromes: np.ndarray, priors: np.ndarray | None, details: bool) -> Outcome:
        priors = self._model.priors[None] if priors is None else priors
        bits = np.unpackbits(syndromes, axis=1, count=self._model.num_detectors, bitorder="little")
        fired = bits[:, self._channels.detectors]
        conditioned, steps = self._conditioner.condition(fired, priors)
        checks = np.ascontiguousarray(np.packbits(bits[:, self._checks], axis=1, bitorder="little"))
        needs_errors = details or any(step.may_stray.any() for step in steps)
        found = self._plain.run(checks, conditioned, details=needs_errors)
        # A herald gets no step where the priors rule out all its outcomes.
        possible = sum(np.bincount(step.shots, minlength=len(fired)) for step in steps)
        unexplained = possible < np.count_nonzero(fired, axis=1)
        errors = posteriors = np.zeros((len(fired), 0))
        if needs_errors:
            errors, strayed = self._conditioner.attribute(found.errors, steps)
            unexplained |= strayed
        if details:
            posteriors = self._conditioner.share_posteriors(found.posteriors, conditioned, priors, steps)
        for values in (found.solved, found.converged, found.confidence):
            values[unexplained] = 0
        return found._replace(errors=errors[:, : posteriors.shape[1]], posteriors=posteriors)
