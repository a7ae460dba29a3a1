"""Decodes a model with heralds: each shot as the model without them, under the priors that they imply."""

import functools
from collections.abc import Callable

import numpy as np

from ... import gf2
from ...model.decoupled import DecoupledModel, HeraldedChannels
from .. import tuning
from ..outcome import Outcome, Wanted, new_outcome
from ..path import Stage
from ..priors import ChangedPriors, Priors
from ..report import warn_of_mismatch
from .conditioning import Conditioner
from .separator import Separator


class HeraldedStage:
    def __init__(
        self,
        model: DecoupledModel,
        channels: HeraldedChannels,
        stage_for: Callable[[DecoupledModel, np.ndarray], Stage],
        *,
        always_solves: bool,
    ) -> None:
        """`stage_for` takes a model, and a mask of the columns whose priors the heralds change.

        `always_solves` says that its stages leave a shot unsolved only if it has no solution.
        """
        self._model, self._stage_for, self._always_solves = model, stage_for, always_solves
        width = model.num_columns - int((np.concatenate(channels.outcome_columns) >= 0).sum())
        self._separator = Separator(model, channels.detectors, width)
        plain = self._separator.plain_model
        heralded = np.isin(np.arange(width), np.concatenate(channels.pauli_columns))
        self.plain, self._conditioner = stage_for(plain, heralded), Conditioner(plain, channels, model.num_columns)
        self.reads_all_priors = self.plain.reads_all_priors
        self.bytes_per_shot = model.num_detectors + width * (tuning.BYTES_PER_PRIOR if self.reads_all_priors else 1)
        self.plan, self.work_per_shot = self.plain.plan, self.plain.work_per_shot

    @functools.cached_property
    def _literal(self) -> Stage:
        """For shots that heralds rule out, yet the error model allows: it takes a herald's errors as independent."""
        return self._stage_for(self._model, np.zeros(self._model.num_columns, bool))

    def bind(self, syndromes: np.ndarray, priors: Priors) -> None:
        """Every shot has priors of its own, and so takes the batch's way."""

    def decode(self, syndromes: np.ndarray, priors: Priors, wanted: Wanted, stop: np.ndarray) -> Outcome:
        if not len(syndromes):
            self.plain.decode(
                self._separator.separate(syndromes).checks, self._separator.plain_priors(priors), wanted, stop
            )
            return new_outcome(self._model, 0, wanted.details)
        outcome = self._decode_under_heralds(syndromes, priors, wanted, stop)
        shots = np.flatnonzero(~outcome.solved)
        if self._always_solves and len(shots):
            literal = self._literal.decode(syndromes[shots], priors.of_shots(shots), wanted, stop)
            outcome.put(shots[literal.solved], Outcome._make(values[literal.solved] for values in literal))
        return outcome

    @functools.cached_property
    def _fingerprints(self) -> tuple[np.ndarray, np.ndarray]:
        """Of each detector, and of each column's syndrome."""
        return gf2.hash_keys(self._model.num_detectors), gf2.hash_rows(gf2.Matrix(self._model.check_matrix.T))

    def _mismatches(self, errors: np.ndarray, syndromes: np.ndarray) -> np.ndarray:
        """Returns which corrections, with their heralded errors, lack their shots' syndromes."""
        shots, detectors = np.nonzero(np.unpackbits(syndromes, axis=1, bitorder="little"))
        of_detectors, of_columns = self._fingerprints
        differences, (owners, columns) = np.zeros(len(errors), np.int64), np.nonzero(errors)
        np.bitwise_xor.at(differences, shots, of_detectors[detectors])
        np.bitwise_xor.at(differences, owners, of_columns[columns])
        return differences != 0

    def _decode_under_heralds(self, syndromes: np.ndarray, priors: Priors, wanted: Wanted, stop: np.ndarray) -> Outcome:
        events, count = self._separator.separate(syndromes), len(syndromes)
        base = self._separator.plain_priors(priors)
        changes, steps = self._conditioner.condition(events.herald_shots, events.heralds, priors)
        own = ChangedPriors(base, changes, count, by_heralds=True)
        needs_errors = wanted.details or any(step.may_stray.any() for step in steps)
        found = self.plain.decode(events.checks, own, wanted._replace(details=needs_errors), stop)
        possible = sum(np.bincount(step.shots, minlength=count) for step in steps)
        unexplained = possible < np.bincount(events.herald_shots, minlength=count)
        errors = posteriors = np.zeros((count, 0))
        if needs_errors:
            errors, strayed = self._conditioner.attribute(found.errors, steps)
            unexplained |= strayed
            is_wrong = found.solved & ~unexplained & self._mismatches(errors, syndromes)
            if is_wrong.any():
                warn_of_mismatch()
                unexplained |= is_wrong
        if wanted.details:
            posteriors = self._conditioner.share_posteriors(found.posteriors, own.values, priors.values, steps)
        found.mark_unsolved(unexplained)
        return found._replace(errors=errors[:, : posteriors.shape[1]], posteriors=posteriors)
