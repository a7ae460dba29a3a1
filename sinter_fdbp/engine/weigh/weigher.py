"""The one interface for weighing classes. docs/developing.md says how to add a weigher."""

import abc
from typing import Any

import numpy as np

from ..outcome import Wanted
from ..priors import Priors
from ..structure import Structure
from .contest import Contest, Verdict


class Weigher(abc.ABC):
    """It is built as `cls(structure, *arguments)`, with the arguments of its entry in the plan.

    Many threads may call it at once. Called with no shots, it must still call its kernels, which compiles them.
    """

    sums_every_class = False  # If so, its margin is final: no later weigher and no ceiling changes it.
    is_exact = False
    work_per_shot = 0.0  # About the most edge updates, which tells whether a call may take long.

    def __init__(self, structure: Structure) -> None:
        self.model = structure.model

    @staticmethod
    @abc.abstractmethod
    def description(*arguments: Any) -> str:
        """Returns the words that follow "Classes:" in `describe()`."""

    @abc.abstractmethod
    def weigh(self, contest: Contest, priors: Priors, wanted: Wanted, stop: np.ndarray) -> Verdict:
        """Returns an error of each shot's likeliest class, and its margin.

        `wanted` may change the errors, but never their classes. Another thread may raise `stop`, to end the work.
        """
