"""What both of R's generators share: seeding, and turning uniforms into other draws."""

from collections.abc import Iterator

import numpy as np

from r_compat._random.normal import normal_quantile
from r_compat._typing import Floats, Ints


def seed_words(seed: int) -> Iterator[int]:
    """Yield the 32-bit words from which R builds a generator's state."""
    for _ in range(50):
        seed = (69069 * seed + 1) % 2**32
    while True:
        seed = (69069 * seed + 1) % 2**32
        yield seed


def fine_uniform(first: Floats, second: Floats) -> Floats:
    """Make one uniform of two, since one has too few bits to invert the normal law at."""
    fine = np.floor(first * 2**27)
    fine += second
    fine *= 2.0**-27
    return fine


def normal_from(first: Floats, second: Floats) -> Floats:
    """Turn two vectors of uniforms into normals."""
    return normal_quantile(fine_uniform(first, second))


def index_cost(n: int) -> tuple[int, float]:
    """Return the uniforms that one try at an index below `n` takes, and its chance to succeed."""
    bits = (n - 1).bit_length()
    return bits // 16 + 1, n / 2**bits


def index_tries(uniforms: Floats, n: int) -> Ints:
    """Turn uniforms into tries at an index below `n`. The caller rejects those ≥ `n`."""
    width, _ = index_cost(n)
    pieces = (uniforms * 65536).astype(np.int64)
    tries = pieces[..., ::width]
    for offset in range(1, width):
        tries = tries << 16 | pieces[..., offset::width]
    return tries & ((1 << (n - 1).bit_length()) - 1)
