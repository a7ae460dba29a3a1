"""Turns the heralds that fired into priors, and a correction under those priors back into heralded errors."""

from typing import NamedTuple

import numpy as np
import scipy.special

from ...model.decoupled import DecoupledModel, HeraldedChannels, column_flips, count_sites, state_probabilities

_STATES = np.arange(4)
_MIN_POSTERIOR, _MAX_POSTERIOR = 1e-36, 1 - 1e-7

# The ways for a channel to act, as which of its three Paulis' columns flip. All three together flip nothing.
_WAYS = np.arange(8)[:, None] >> np.arange(3) & 1
_OUTCOME_OF_WAY = np.bitwise_xor.reduce(_WAYS * [1, 2, 3], axis=1)


class Step(NamedTuple):
    """Fired heralds that share no site within a shot, one row each."""

    shots: np.ndarray
    heralds: np.ndarray
    channels: np.ndarray  # float64 (rows, 4): the probability of each outcome
    before: np.ndarray  # float64 (rows, 3, 4): the state probabilities that its sites had until then


def _product(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """The distribution of the product of two independent Paulis."""
    return sum(first[..., [state]] * second[..., _STATES ^ state] for state in range(4))  # type: ignore[return-value]


class Conditioner:
    """`plain` is the model without the heralds and the heralded errors. A spare site takes up a channel's gaps."""

    def __init__(self, plain: DecoupledModel, channels: HeraldedChannels) -> None:
        self._plain, self._channels, self._flips = plain, channels, column_flips(plain)
        spare = count_sites(plain)
        sites, self._paulis = np.divmod(np.append(self._flips, 4 * spare)[channels.pauli_columns], 4)
        # A channel on one site acts on it exactly. One scattered over three sites counts as three independent errors.
        self._scattered = (sites[:, 1] != sites[:, 0]) & (sites[:, 1] != spare)
        self._sites = np.where(self._scattered[:, None] | [True, False, False], sites, spare)
        self._layers = self._layers_without_shared_sites(spare)

    @property
    def may_stray(self) -> bool:
        return bool(self._scattered.any())

    def _layers_without_shared_sites(self, spare: int) -> list[np.ndarray]:
        taken: list[set[int]] = [set() for _ in range(spare)]
        layer_of = []
        for sites in self._sites.tolist():
            own = [taken[site] for site in sites if site != spare]
            barred = set().union(*own)
            layer_of.append(min(set(range(len(barred) + 1)) - barred))
            for layers in own:
                layers.add(layer_of[-1])
        return [np.flatnonzero(np.equal(layer_of, layer)) for layer in range(max(layer_of) + 1)]

    def _noise_on_sites(self, heralds: np.ndarray, channels: np.ndarray) -> np.ndarray:
        """Shape (rows, 3, 4): the distribution of the Pauli that each channel puts on each of its sites."""
        rows, paulis = np.arange(len(heralds)), self._paulis[heralds]
        exact, independent = np.zeros((2, len(heralds), 3, 4))
        exact[:, :, 0] = 1
        exact[:, 0, 0] = channels[:, 0]
        rates = channels[:, 1:] / (channels[:, 1:] + channels.max(axis=1, keepdims=True))
        independent[:, :, 0] = 1 - rates
        for slot in range(3):
            exact[rows, 0, paulis[:, slot]] += channels[:, slot + 1]
            independent[rows, slot, paulis[:, slot]] += rates[:, slot]
        return np.where(self._scattered[heralds, None, None], independent, exact)

    def condition(self, fired: np.ndarray, priors: np.ndarray) -> tuple[np.ndarray, list[Step]]:
        """Takes bool (shots, heralds) and the whole model's priors. Returns each shot's priors for `plain`."""
        weights = np.where(self._channels.outcome_columns >= 0, priors[:, self._channels.outcome_columns], 0)
        weights = np.broadcast_to(weights, (*fired.shape, 4))
        states = np.ones((len(fired), count_sites(self._plain) + 1, 4))
        states[:, :-1] = state_probabilities(priors[:, : self._plain.num_columns], self._plain.num_qubits)
        steps = []
        for layer in self._layers:
            shots, places = np.nonzero(fired[:, layer])
            possible = weights[shots, layer[places]].any(axis=1)
            shots, heralds = shots[possible], layer[places[possible]]
            channels = weights[shots, heralds] / weights[shots, heralds].sum(axis=1, keepdims=True)
            where = shots[:, None], self._sites[heralds]
            steps.append(Step(shots, heralds, channels, states[where]))
            states[where] = _product(steps[-1].before, self._noise_on_sites(heralds, channels))
        return np.minimum(states.reshape(len(fired), -1)[:, self._flips], 1), steps

    def _changes(self, heralds: np.ndarray) -> np.ndarray:
        """Shape (rows, ways, 3): the Pauli that each way to act puts on each of a channel's sites."""
        paulis = self._paulis[heralds]
        on_one_site = np.pad(paulis, ((0, 0), (1, 0)))[:, _OUTCOME_OF_WAY, None] * [1, 0, 0]
        return np.where(self._scattered[heralds, None, None], _WAYS * paulis[:, None], on_one_site)

    def attribute(self, corrections: np.ndarray, steps: list[Step]) -> tuple[np.ndarray, np.ndarray]:
        """Undoes the steps, and gives each fired herald the outcome that best explains the correction on its sites.

        Returns the corrections in the whole model's columns, and the shots in which independent errors stood in for a
        channel and did what the channel cannot.
        """
        states = np.zeros((len(corrections), count_sites(self._plain) + 1), np.uint8)
        shots, columns = np.nonzero(corrections)
        states[shots, self._flips[columns] >> 2] = self._flips[columns] & 3
        whole = np.zeros((len(states), self._channels.outcome_columns.max() + 1), bool)
        strayed = np.zeros(len(states), bool)
        for shots, heralds, channels, before in reversed(steps):
            rows, where = np.arange(len(shots)), (shots[:, None], self._sites[heralds])
            left = states[where][:, None] ^ self._changes(heralds)
            fits = before[rows[:, None, None], np.arange(3), left].prod(axis=2)
            way = (channels[:, _OUTCOME_OF_WAY] * (fits + 1e-200)).argmax(axis=1)
            states[where] = left[rows, way]
            whole[shots, self._channels.outcome_columns[heralds, _OUTCOME_OF_WAY[way]]] = True
            strayed[shots[self._scattered[heralds] & (fits[rows, way] == 0)]] = True
        whole[:, : len(self._flips)] = states[:, self._flips >> 2] == self._flips & 3
        return whole, strayed

    def share_posteriors(
        self, llrs: np.ndarray, conditioned: np.ndarray, priors: np.ndarray, steps: list[Step]
    ) -> np.ndarray:
        """Divides each plain column's posterior between itself and the heralded errors, as their priors go."""
        width = self._plain.num_columns
        gains = scipy.special.expit(-llrs.astype(np.float64)) / np.maximum(conditioned, 1e-300)
        posteriors = np.zeros((len(llrs), priors.shape[1] + 1))  # The last column takes up the gaps.
        posteriors[:, :width] = gains * np.minimum(priors[:, :width], conditioned)
        for shots, heralds, channels, _ in steps:
            paulis = np.minimum(channels[:, 1:] * gains[shots[:, None], self._channels.pauli_columns[heralds]], 1)
            outcomes = np.column_stack([1 - paulis.sum(axis=1), paulis])
            posteriors[shots[:, None], self._channels.outcome_columns[heralds]] = outcomes
        shared = -scipy.special.logit(np.clip(posteriors[:, :-1], _MIN_POSTERIOR, _MAX_POSTERIOR))
        shared[:, :width] = np.where(conditioned == priors[:, :width], llrs, shared[:, :width])
        return shared
