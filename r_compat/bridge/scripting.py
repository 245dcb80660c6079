"""Writing R scripts and running them with Rscript, which needs no rpy2.

Like `r_compat.support`, this is an interface for pyellipsym, and is not promised to users.
"""

import math
import re
import textwrap
from importlib.resources import files
from pathlib import Path

import numpy as np

from r_compat._na import is_na
from r_compat._typing import Floats
from r_compat.bridge._errors import RUnavailableError
from r_compat.bridge.launching import run_rscript

__all__ = ["isolated_call_source", "literal", "matrix_literal", "run_script"]

# Nothing here can end a string in single quotes, or escape from it.
_PLAIN_TEXT = re.compile(r'[\w "{}\[\]:,.+-]*', re.ASCII)
_HEX_DIGITS_A_LINE = 96
_FROM_HEX = """local({{
  hex <- c(
{lines}
  )
  digits <- match(as.integer(unlist(lapply(hex, charToRaw))), utf8ToInt("0123456789abcdef")) - 1L
  bytes <- as.raw(16L * digits[c(TRUE, FALSE)] + digits[c(FALSE, TRUE)])
  matrix(readBin(bytes, "double", {size}, size = 8, endian = "little"), {rows})
}})"""


def literal(value: object) -> str:
    """Write NA, a boolean, a number, text, or a list of those, as R reads it back exactly."""
    if is_na(value):
        return "NA"
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, str):
        if _PLAIN_TEXT.fullmatch(value):
            return f"'{value}'"
        codes = ", ".join(str(ord(character)) for character in value)
        return "intToUtf8(c(" + "\n".join(textwrap.wrap(codes, 90)) + "))"
    if isinstance(value, list | tuple):
        return f"c({', '.join(map(literal, value))})"
    if not isinstance(value, int | float):
        raise TypeError(f"only numbers, booleans and text can be sent to R, not {value!r}")
    if math.isinf(value):
        return "Inf" if value > 0 else "-Inf"
    # R's parser does not round every decimal as Python does.
    return str(int(value)) if abs(value) < 1e15 and value == int(value) else float(value).hex()


def matrix_literal(matrix: Floats) -> str:
    """Write an expression that gives a matrix, from the bytes of its numbers."""
    digits = np.asarray(matrix, "<f8").tobytes(order="F").hex()
    starts = range(0, len(digits), _HEX_DIGITS_A_LINE)
    lines = ",\n".join(f'    "{digits[start : start + _HEX_DIGITS_A_LINE]}"' for start in starts)
    return _FROM_HEX.format(lines=lines, size=matrix.size, rows=len(matrix))


def isolated_call_source() -> str:
    """Return the R function through which every call goes, by rpy2 or by a script."""
    return files("r_compat.bridge").joinpath("isolated_call.R").read_text("utf-8")


def run_script(script: Path, output: Path) -> None:
    """Run ``Rscript SCRIPT OUTPUT`` out of sight. The script's folder must be a temporary one."""
    log = script.with_suffix(".log")
    with log.open("wb") as printed:
        # A killed R cannot clean up after itself, so its temporary files go in that folder.
        variables = {"TMPDIR": str(script.parent)}
        status = run_rscript(["--no-restore", script, output], variables, printed)
    if status or not output.exists():
        said = " ".join(log.read_text(errors="replace").split())[-400:]
        raise RUnavailableError(f"Rscript failed, with status {status}: {said}")
