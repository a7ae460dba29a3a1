"""A second reading of a circuit, for calls with measurement priors. In it each misread result is an error of its own.

Its errors are first those misreadings, and then one for each source, which stands for all other noise with that effect.
"""

import dataclasses
import functools
import warnings

import numpy as np
import stim

from .. import gf2
from ..engine.error_priors import ErrorPriorReader, ErrorPriors
from ..engine.outcome import Outcome
from ..model.decoupled import LeakageHeralds
from ..model.error_lines import ErrorLines
from ..model.error_model import Reading, read_error_model, sources_as_columns
from ..model.independent import merge
from ..model.readout import model_with_misreadings, own_flips
from ..model.regrouping import Regrouping
from .call import Call


class Misreadings:
    def __init__(self, circuit: stim.Circuit, first: Reading, keep_halves: bool) -> None:
        """`first` is the reading of the circuit's usual error model."""
        self._first, self._flips, count = first, own_flips(circuit), circuit.num_measurements
        dem, is_leakage = model_with_misreadings(circuit), isinstance(first.heralds, LeakageHeralds)
        reading = read_error_model(dem, keep_halves=keep_halves, leakage=is_leakage)
        assert reading.errors is not None
        self._by_lines = errors = reading.errors
        self._source_of_result, self._num_sources = errors.source_of_error[:count], len(errors.merged)
        others = merge(errors.probabilities[count:], errors.source_of_error[count:], self._num_sources)
        errors = dataclasses.replace(
            errors,
            probabilities=np.append(errors.probabilities[:count], others),
            source_of_error=np.append(self._source_of_result, np.arange(self._num_sources)),
        )
        self.reading = dataclasses.replace(reading, errors=errors, awake=None)

    def translated(self, call: Call) -> Call:
        """Takes a call with measurement priors, and returns the same for this reading."""
        flips = call.measurement_priors
        assert flips is not None
        if (is_misread := flips[:, self._flips.is_herald].any(axis=0)).any():
            warnings.warn(
                f"measurement_priors is above 0 for result {np.flatnonzero(self._flips.is_herald)[is_misread][0]}, "
                "but that is a herald, which is taken to be read correctly. Give the heralds 0.",
                RuntimeWarning,
                stacklevel=6,
            )
        others = ErrorPriors.unchanged() if call.error_priors is None else self._other_noise(call.error_priors)
        return Call(call.syndromes, error_priors=others._replace(leading=flips))

    @functools.cached_property
    def _merger(self) -> ErrorPriorReader:
        """Merges the errors of the usual model into this reading's sources."""
        assert self._first.dem is not None and self._first.errors is not None and self.reading.dem is not None
        effects = [ErrorLines(dem).effects() for dem in (self._first.dem, self.reading.dem)]
        table, places = gf2.distinct_rows(gf2.stacked(effects))
        source_of_effect, usual = np.full(table.shape[0], -1), effects[0].shape[0]
        source_of_effect[places[usual:]] = self._by_lines.source_of_error
        sources = source_of_effect[places[:usual]]
        return ErrorPriorReader(sources_as_columns(self._first.errors.probabilities, sources, self._num_sources))

    def _other_noise(self, given: ErrorPriors) -> ErrorPriors:
        """Takes new probabilities of the usual model's errors, and leaves the circuit's own flips out of them."""
        changes = self._merger.changes(given)
        whole = changes.rates[:, 0]
        flips = merge(self._flips.probabilities, self._source_of_result, self._num_sources)[changes.sites]
        others = np.divide(whole - flips, 1 - 2 * flips, out=whole.copy(), where=flips != 0.5).clip(0, 1)
        errors = len(self._source_of_result) + changes.sites
        return ErrorPriors(np.zeros((1, 0)), changes.starts(given.num_rows).astype(np.int64), errors, others)

    @functools.cached_property
    def _regrouping(self) -> Regrouping:
        return Regrouping(self.reading.model, self._first.model)

    def in_usual_columns(self, outcome: Outcome, call: Call) -> tuple[Outcome, np.ndarray]:
        """Returns the outcome's details in the first reading's columns, and the misread results that have none there.

        Those are bool (shots, measurements). Of several results with one effect, it names the likeliest.
        """
        assert call.measurement_priors is not None
        is_lacking, misread = self._regrouping.is_lacking, np.zeros((len(outcome.errors), len(self._flips[0])), bool)
        for shot, column in zip(*np.nonzero(outcome.errors & is_lacking), strict=True):
            results = np.flatnonzero(self._source_of_result == self._by_lines.source_of_column[column])
            if not len(results):
                raise ValueError(
                    "With measurement_priors, bp_rule='sbp' has corrected half of a Y error, for which decoder.model "
                    "has no column. Use another rule, or ask for no details."
                )
            priors = call.measurement_priors[shot if len(call.measurement_priors) > 1 else 0]
            misread[shot, results[priors[results].argmax()]] ^= True
        errors = self._regrouping.errors(outcome.errors & ~is_lacking)
        return outcome._replace(errors=errors, posteriors=self._regrouping.posteriors(outcome.posteriors)), misread
