"""The random number generators of SAS, so that a seed gives the draws that it gave there."""

import math
from itertools import accumulate

import numpy as np

_MODULUS = 2**31 - 1


class Congruential:
    """Fishman and Moore's (1982) generator, behind RANUNI and RANNOR."""

    def __init__(self, seed: int) -> None:
        self.seed = seed

    def uniform(self) -> float:
        self.seed = 397204094 * self.seed % _MODULUS
        return self.seed / _MODULUS

    def normal(self) -> float:
        """Box and Muller's cosine, from two fresh draws."""
        return math.sqrt(-2 * math.log(self.uniform())) * math.cos(2 * math.pi * self.uniform())


class MersenneTwister:
    """Matsumoto and Nishimura's generator with its 1998 seeding, behind RAND."""

    def __init__(self, seed: int) -> None:
        key = accumulate(range(623), lambda word, _: 69069 * word % 2**32, initial=seed)
        self._bits = np.random.MT19937()
        self._bits.state = {
            "bit_generator": "MT19937",
            "state": {"key": np.array(list(key), dtype=np.uint32), "pos": 624},
        }
        self._spare: float | None = None

    def uniform(self) -> float:
        return (self._bits.random_raw() or 0.5) / 2**32

    def normal(self) -> float:
        """Marsaglia's polar method, which makes two at a time."""
        spare, self._spare = self._spare, None
        while spare is None:
            first, second = 2 * self.uniform() - 1, 2 * self.uniform() - 1
            if 0 < (size := first**2 + second**2) < 1:
                scale = math.sqrt(-2 * math.log(size) / size)
                spare, self._spare = first * scale, second * scale
        return spare
