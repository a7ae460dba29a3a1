"""Turns the heralds that fired into priors, and a correction under those priors back into heralded errors."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import scipy.special

from ...model.decoupled import DecoupledModel, HeraldedChannels, column_flips, count_sites, with_identity
from ..priors import Changes, Priors
from .layers import Layer, sort_into_layers
from .site_noise import STATES, noise_on_sites

MIN_POSTERIOR, MAX_POSTERIOR = 1e-36, 1 - 1e-7
_FLOOR = 1e-200  # Keeps the odds among choices that are all impossible.


class Step(NamedTuple):
    """The fired heralds of one layer, one row each."""

    shots: np.ndarray
    heralds: Layer
    channels: np.ndarray  # float64 (rows, outcomes): the probability of each outcome
    noise: np.ndarray  # float64 (rows, slots, 4): that of each state which it puts on each site
    before: np.ndarray  # float64 (rows, slots, 4): the state probabilities that its sites had until then

    @property
    def may_stray(self) -> np.ndarray:
        """For each row, whether its sites, being independent, might do what the channel cannot."""
        return (self.channels == 0).any(axis=1) & (self.heralds.flips >= 4).any(axis=1)


def _noise(heralds: Layer, rows: np.ndarray, priors: Priors) -> tuple[np.ndarray, np.ndarray]:
    """Returns a step's `channels` and `noise`, each herald under its row of the priors.

    A channel that is ruled out is zero.
    """
    weights, is_outcome = np.zeros(heralds.outcome_columns.shape), heralds.outcome_columns >= 0
    weights[is_outcome] = priors.of_single_columns(rows[is_outcome.nonzero()[0]], heralds.outcome_columns[is_outcome])
    totals = weights.sum(axis=1, keepdims=True)
    channels = weights / np.where(totals, totals, 1)
    return channels, noise_on_sites(heralds, np.where(totals, channels, 1))


def product_of(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Returns the distribution of the product of two independent Paulis."""
    return sum(first[..., [state]] * second[..., STATES ^ state] for state in range(4))  # type: ignore[return-value]


def _undo(step: Step, states: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Splits (rows, slots) states into each herald's outcome and the states that are left for other errors."""
    rows, slots = np.arange(len(states))[:, None], np.arange(states.shape[1])
    fits = step.before + _FLOOR
    taken = (step.noise * np.take_along_axis(fits, states[..., None] ^ STATES, axis=2)).argmax(axis=2)
    outcomes = np.bitwise_xor.reduce(step.heralds.products[rows, slots, taken], axis=1, keepdims=True)
    left = states ^ taken
    # Each site chose for itself. One more Pauli may make their product an outcome that the channel likes better.
    at, by = np.divmod(step.heralds.flips, 4)
    gains = fits[rows, at, left[rows, at] ^ by] / fits[rows, at, left[rows, at]]
    more = (step.channels[rows, outcomes ^ np.arange(at.shape[1])] * gains).argmax(axis=1, keepdims=True)
    left[rows, at[rows, more]] ^= by[rows, more]
    return (outcomes ^ more)[:, 0], left


def _outcome_posteriors(step: Step, gains: np.ndarray) -> np.ndarray:
    """Returns the posteriors of the heralds' outcomes.

    `gains` has each state's posterior over its prior, shape (rows, slots, 4).
    """
    shares = np.minimum(step.noise * gains, 1)
    shares[:, :, 0] = np.maximum(1 - shares.sum(axis=2), 0)
    rows, outcomes = np.arange(len(shares))[:, None, None], np.arange(step.channels.shape[1])
    posteriors = np.broadcast_to(outcomes == 0, step.channels.shape)
    for slot in range(shares.shape[1]):
        moved = posteriors[rows, step.heralds.paulis[:, slot, :, None] ^ outcomes]
        posteriors = (shares[:, slot, :, None] * moved).sum(axis=1)
    posteriors = np.where(step.channels > 0, posteriors + _FLOOR, 0)
    return posteriors / posteriors.sum(axis=1, keepdims=True)


class Conditioner:
    """`plain` is the model without the heralds and the heralded errors. With those, it has `num_columns` columns."""

    def __init__(self, plain: DecoupledModel, channels: HeraldedChannels, num_columns: int) -> None:
        self._plain, self._num_columns, self._flips = plain, num_columns, column_flips(plain)
        self._num_sites = count_sites(plain) + 1  # The last is the layers' spare.
        self._layers = sort_into_layers(channels, self._flips, self._num_sites - 1)
        self._layer_of, self._row_of = np.zeros((2, len(channels.detectors)), np.int64)
        for at, layer in enumerate(self._layers):
            self._layer_of[layer.heralds], self._row_of[layer.heralds] = at, np.arange(len(layer.heralds))

    def _noise_of_all(self, priors: Priors) -> list[tuple[np.ndarray, np.ndarray]]:
        return [_noise(layer, np.zeros(len(layer.heralds), int), priors) for layer in self._layers]

    def _fired_by_layer(self, shots: np.ndarray, heralds: np.ndarray, priors: Priors) -> Iterator[tuple[Any, ...]]:
        """Yields the first fields of each step. A herald gets none where the priors rule out all its outcomes."""
        layers = self._layer_of[heralds]
        for at in np.unique(layers):
            own, rows = shots[layers == at], self._row_of[heralds[layers == at]]
            if len(priors) == 1:
                channels, noise = (values[rows] for values in priors.form(self._noise_of_all)[at])
            else:
                channels, noise = _noise(self._layers[at].take(rows), own, priors)
            (kept,) = channels.any(axis=1).nonzero()
            if len(kept):
                yield own[kept], self._layers[at].take(rows[kept]), channels[kept], noise[kept]

    def condition(self, shots: np.ndarray, heralds: np.ndarray, priors: Priors) -> tuple[Changes, list[Step]]:
        """Takes the heralds that have fired, and the whole model's priors. Returns what changes in `plain`."""
        layers, steps = list(self._fired_by_layer(shots, heralds, priors)), []
        keys = [self._num_sites * own[:, None] + fired.sites for own, fired, *_ in layers]
        touched, places = np.unique(np.concatenate([shots[:0], *(own.ravel() for own in keys)]), return_inverse=True)
        rows, sites = np.divmod(touched, self._num_sites)
        is_site, states = sites < self._num_sites - 1, np.ones((len(touched), 4))
        states[is_site] = with_identity(priors.rates_at(rows[is_site], sites[is_site]))
        for layer, own in zip(layers, keys, strict=True):
            where, places = places[: own.size].reshape(own.shape), places[own.size :]
            steps.append(Step._make([*layer, states[where]]))
            states[where] = product_of(steps[-1].before, steps[-1].noise)
        return Changes(rows[is_site], sites[is_site], np.minimum(states[is_site, 1:], 1)), steps

    def attribute(self, corrections: np.ndarray, steps: list[Step]) -> tuple[np.ndarray, np.ndarray]:
        """Undoes the steps, and gives each fired herald the outcome that best explains the correction on its sites.

        Returns the corrections in the whole model's columns, and the shots in which a channel's sites strayed.
        """
        states = np.zeros((len(corrections), self._num_sites), np.uint8)
        shots, columns = np.nonzero(corrections)
        states[shots, self._flips[columns] >> 2] = self._flips[columns] & 3
        whole = np.zeros((len(states), self._num_columns), bool)
        strayed = np.zeros(len(states), bool)
        for step in reversed(steps):
            where = step.shots[:, None], step.heralds.sites
            outcomes, left = _undo(step, states[where])
            states[where] = left
            whole[step.shots, step.heralds.outcome_columns[np.arange(len(left)), outcomes]] = True
            is_possible = np.take_along_axis(step.before, left[..., None], axis=2).all(axis=(1, 2))
            strayed[step.shots[step.may_stray & ~is_possible]] = True
        whole[:, : len(self._flips)] = states[:, self._flips >> 2] == self._flips & 3
        return whole, strayed

    def share_posteriors(
        self, llrs: np.ndarray, conditioned: np.ndarray, priors: np.ndarray, steps: list[Step]
    ) -> np.ndarray:
        """Divides each plain column's posterior between itself and the heralded errors, as their priors go."""
        width = self._plain.num_columns
        gains = scipy.special.expit(-llrs.astype(np.float64)) / np.maximum(conditioned, 1e-300)
        gains_of_states = np.zeros((len(llrs), self._num_sites, 4))
        gains_of_states[:, self._flips >> 2, self._flips & 3] = gains
        posteriors = np.zeros((len(llrs), self._num_columns + 1))  # The last column takes up the lacking outcomes.
        posteriors[:, :width] = gains * np.minimum(priors[:, :width], conditioned)
        for step in steps:
            own = gains_of_states[step.shots[:, None], step.heralds.sites]
            posteriors[step.shots[:, None], step.heralds.outcome_columns] = _outcome_posteriors(step, own)
        shared = -scipy.special.logit(np.clip(posteriors[:, :-1], MIN_POSTERIOR, MAX_POSTERIOR))
        shared[:, :width] = np.where(conditioned == priors[:, :width], llrs, shared[:, :width])
        return shared.astype(np.float32)
