"""The tree that ``rdata`` parses from R's files.

Objects are converted one by one, as they are needed, so that one which ``rdata`` cannot convert
does not stand in the way.
"""

import io
import warnings
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pyellipsym._errors import DataError, require

_WORKSPACE_HEADER = b"RDX3\nX\n"
# The value of an argument that was never evaluated, which fitted models hold.
_UNBOUND, _NULL = (252).to_bytes(4), (254).to_bytes(4)


@dataclass(frozen=True)
class Node:
    """One R object."""

    parsed: Any

    @property
    def type(self) -> str:
        """The name of its storage type, such as "REAL", or "VEC" for a list."""
        return str(self.parsed.info.type.name)

    @cached_property
    def attributes(self) -> dict[str, "Node"]:
        """Its attributes, by name."""
        return tagged(self.parsed.attributes)

    @property
    def items(self) -> list["Node"]:
        """The elements of a list."""
        return [Node(item.referenced_object or item) for item in self.parsed.value]

    def numbers(self) -> NDArray[Any]:
        """Return a numeric vector as doubles, with NaN for NA."""
        return np.ma.filled(np.ma.asarray(self.parsed.value).astype(float), np.nan)

    def texts(self) -> list[str]:
        """Return a character vector, and nothing for any other."""
        if self.type != "STR":
            return []
        bare = replace(self.parsed, attributes=None)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of an encoding that the file does not state
            converted = require("rdata", "files").conversion.convert(bare, default_encoding="utf8")
        return ["NA" if text is None else str(text) for text in converted]

    def words(self, attribute: str) -> list[str]:
        """Return an attribute that is text, or nothing if there is none."""
        return self.attributes[attribute].texts() if attribute in self.attributes else []


def objects_in(content: bytes) -> dict[str, Node]:
    """Return a workspace's objects by name, or the one object of an .rds file under ""."""
    rdata = require("rdata", "files")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            try:
                root = rdata.parser.parse_data(content).object
            except ValueError:
                if not content.startswith((_WORKSPACE_HEADER, b"RDX2\nX\n")):
                    raise
                root = _parse_past_unbound_values(content[len(_WORKSPACE_HEADER) :])
    except Exception as error:  # rdata raises whatever the trouble happens to cause
        raise DataError(
            f"rdata, which reads R's files here, cannot parse it ({error!r}). If R can load it, "
            "save the table alone with saveRDS(X, 'X.rds'), and read that"
        ) from None
    return tagged(root) if root.info.type.name == "LIST" else {"": Node(root)}


def tagged(pairs: Any) -> dict[str, Node]:
    """Take one of R's pair lists apart."""
    found = {}
    while pairs is not None and pairs.info.type.name == "LIST":
        symbol = pairs.tag.referenced_object or pairs.tag
        value, pairs = pairs.value
        found[symbol.value.value.decode(errors="replace")] = Node(value.referenced_object or value)
    return found


def _parse_past_unbound_values(content: bytes) -> Any:
    """Parse with R's mark for an unbound value, which ``rdata`` does not know, read as NULL."""
    altreps = require("rdata.parser", "files").DEFAULT_ALTREP_MAP
    parser = require("rdata.parser._xdr", "files").ParserXDR(
        memoryview(content), expand_altrep=True, altrep_constructor_dict=altreps
    )
    parse, stream = parser.parse_R_object, io.BytesIO(content)

    def parse_object(*given: Any, info_int: int | None = None, **named: Any) -> Any:
        start = stream.tell()
        if info_int is None and content[start : start + 4] == _UNBOUND:
            stream.getbuffer()[start : start + 4] = _NULL
        return parse(*given, info_int=info_int, **named)

    parser.file, parser.parse_R_object = stream, parse_object
    return parser.parse_all().object
