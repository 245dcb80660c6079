"""What a package that ports R functions builds on. Scripts need only `r_compat` itself.

With `r_compat` and `r_compat.bridge`, this is all that pyellipsym may import. It is an
interface between the two packages, and is not promised to users.
"""

from r_compat._checks import as_number
from r_compat._htest import PValueKind, format_number, format_p_value
from r_compat._na import NAType, is_na
from r_compat._random.draws import chi_squared_from
from r_compat._random.generators import Lecuyer, LoopStreams
from r_compat._random.state import as_seed, as_stream, drawing_from, seeded_stream
from r_compat._random.stream import Stream
from r_compat._typing import Bools, Floats, Ints, Number

__all__ = [
    "Bools",
    "Floats",
    "Ints",
    "Lecuyer",
    "LoopStreams",
    "NAType",
    "Number",
    "PValueKind",
    "Stream",
    "as_number",
    "as_seed",
    "as_stream",
    "chi_squared_from",
    "drawing_from",
    "format_number",
    "format_p_value",
    "is_na",
    "seeded_stream",
]
