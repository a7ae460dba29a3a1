"""Reads measurement priors from a NumPy file, a piece at a time."""

import dataclasses
import pathlib
import tokenize

import numpy as np

from ..inputs.arrays import first_bad_entry


@dataclasses.dataclass(frozen=True)
class PriorsFile:
    path: pathlib.Path
    measurements: int

    def _mapped(self) -> np.ndarray:
        with self.path.open("rb") as file:
            is_numpy = file.read(len(np.lib.format.MAGIC_PREFIX)) == np.lib.format.MAGIC_PREFIX
        if not is_numpy:
            raise ValueError(f"{self.path} is not a .npy file. Write the measurement priors with numpy.save.")
        try:
            array = np.load(self.path, mmap_mode="r")
        except (ValueError, EOFError, SyntaxError, OverflowError, TypeError, tokenize.TokenError) as error:
            raise ValueError(f"{self.path} is damaged or truncated, or holds no plain numbers: {error}") from None
        if array.dtype.kind not in "biuf":
            raise ValueError(f"{self.path} has dtype {array.dtype}, but must hold probabilities as floats.")
        if array.ndim not in (1, 2) or array.shape[-1] != self.measurements:
            raise ValueError(
                f"{self.path} has shape {array.shape}, but must have shape ({self.measurements},) or "
                f"(shots, {self.measurements}): one probability for each result of the circuit's measurements."
            )
        return np.asarray(array)

    @property
    def shots(self) -> int | None:
        """None, if one row serves all shots."""
        array = self._mapped()
        return len(array) if array.ndim == 2 else None

    def rows(self, first: int, count: int) -> np.ndarray:
        """Returns float64 (count, measurements), or (measurements,) if one row serves all shots."""
        array = self._mapped()  # Anew each time, so that the pages which have been read are given back.
        rows = np.array(array[first : first + count] if array.ndim == 2 else array, np.float64)
        if not (is_good := (rows >= 0) & (rows <= 1)).all():
            place = f"{self.path}[{first}:]" if first and array.ndim == 2 else str(self.path)
            raise ValueError(f"{first_bad_entry(place, rows, is_good)}, but a probability must be from 0 to 1.")
        return rows
