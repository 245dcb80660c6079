"""R's default generator, the Mersenne Twister."""

from itertools import islice
from typing import Self

import numpy as np

from r_compat._random.transforms import seed_words
from r_compat._typing import Floats, Ints

_KEY_LENGTH = 624
_INSTEAD_OF_ZERO = 0.5 * 2.328306437080797e-10


class Twister:
    """A source of uniforms. Its state is a position, and then the key."""

    name, code, state_length = "Mersenne-Twister", 10403, 1 + _KEY_LENGTH

    def __init__(self, state: Ints) -> None:
        if not 1 <= state[0] <= _KEY_LENGTH or not state[1:].any():
            raise ValueError("this is no state of the Mersenne Twister")
        self._bits = np.random.MT19937(0)
        self._bits.state = {
            "bit_generator": "MT19937",
            "state": {"key": state[1:].astype(np.uint32), "pos": int(state[0])},
        }

    @classmethod
    def seeded(cls, seed: int) -> Self:
        """Return it as ``set.seed(seed)`` leaves it."""
        return cls(np.array([_KEY_LENGTH, *islice(seed_words(seed), 1, _KEY_LENGTH + 1)]))

    @property
    def state(self) -> Ints:
        """The words that R stores."""
        stored = self._bits.state["state"]
        return np.append(stored["pos"], stored["key"]).astype(np.int64)

    def uniforms(self, count: int) -> Floats:
        """Draw uniforms in (0, 1)."""
        drawn = self._bits.random_raw(count).view(np.int64).astype(float)
        drawn *= 2.0**-32
        np.maximum(drawn, _INSTEAD_OF_ZERO, out=drawn)
        return drawn

    def skip(self, count: int) -> None:
        """Pass over uniforms."""
        self._bits.random_raw(count, output=False)
