"""Comparing a port's results with R's: its variables, its files and its printed numbers."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from pyellipsym._against_r.ports.printed_numbers import compare_printed
from pyellipsym._against_r.ports.value_differences import (
    describe_differences,
    unchecked_labels,
    with_printed_labels,
)
from pyellipsym._against_r.ports.written_files import WrittenFiles, as_tables
from pyellipsym._against_r.traces.trace_format import Trace
from pyellipsym._errors import ArgumentError, DataError
from pyellipsym._messages.dialects import dialect
from pyellipsym._messages.wording import counted, listed

Names = list[tuple[str, str | None]]
"""The names of some of R's results, each with the port's name for it if the user gave one."""

_TRACE_AGAIN = "because an earlier release made this trace. Trace the script again"
_NOT_KEPT = {
    "size": "is too large for the trace. Trace the script with --all-tables",
    "kind": "is not in the trace, which holds only vectors, arrays, data frames and plain lists",
}


def as_names(values: object) -> Names:
    """Read the option `values`, such as "power,size.table=sizes", or a list of such texts."""
    texts = [values] if isinstance(values, str) else [] if values is None else values
    if not isinstance(texts, list | tuple) or not all(isinstance(each, str) for each in texts):
        raise ArgumentError(
            "values must name R's variables, as in values='power,size'. To hand over the port's "
            "own values, call check.compare(power=power) within the block"
        )
    names: Names = []
    for item in (item for text in texts for item in text.split(",")):
        theirs, equals, ours = (part.strip() for part in item.partition("="))
        if not theirs or (equals and not ours):
            example = dialect().option("values", "power,size.table=sizes")
            raise ArgumentError(f"a name is missing in {','.join(texts)!r}. Write {example}")
        names.append((theirs, ours or None))
    return names


@dataclass
class Results:
    """Compares each kind of result, and keeps what the report says of them.

    A difference in a result that is `wanted` always fails the check.
    """

    trace: Trace
    wanted: Names
    tolerance: float
    is_strict: bool
    fails: bool = False
    fails_if_strict: bool = False
    lines: list[str] = field(default_factory=list)
    compared: list[str] = field(default_factory=list)
    not_compared: list[str] = field(default_factory=list)

    def compare_variables(self, port: Mapping[str, object], printed: Iterable[object]) -> None:
        """Compare those that are wanted. If none is, compare those that both scripts have.

        `printed` are the pandas objects that the port printed, which may label a bare array.
        """
        theirs = self.trace.variables or {}
        ours = {_in_python(name): value for name, value in port.items() if not callable(value)}
        wanted = [pair for pair in self.wanted if pair[0] not in files_of(self.trace)]
        shared: Names = [(name, None) for name in theirs if _in_python(name) in ours]
        r_names = {_in_python(name): name for name in theirs}
        agrees: dict[str, bool] = {}
        for given, own in wanted if self.wanted else shared:
            name = given if given in theirs else r_names.get(given, given)
            own = _in_python(own or given)
            if name not in theirs:
                self._fail(self._why_absent(name))
            elif own not in ours:
                self._fail(
                    f"The port has no variable {own}. It must be global when the port ends, or be "
                    f"handed to check.compare. If it has another name, write {name}=THAT_NAME."
                )
            else:
                value = with_printed_labels(theirs[name], ours[own], printed)
                lines = describe_differences(theirs[name], value, self.tolerance)
                agrees[name] = not lines
                if lines and self.wanted:
                    source = "" if own == _in_python(name) else f" from the port's {own}"
                    self._fail(f"The variable {name} differs{source}:", *_bullets(lines))
                if not lines and (what := unchecked_labels(theirs[name], value)):
                    self.not_compared.append(f"{what} of {name}")
        self._sum_up_variables(agrees)

    def _sum_up_variables(self, agrees: dict[str, bool]) -> None:
        if agreeing := [name for name in agrees if agrees[name]]:
            self.lines.append(f"Variables that agree: {_all(agreeing)}.")
        if not self.wanted and (differing := [name for name in agrees if not agrees[name]]):
            self.lines.append(
                f"Variables that differ: {_all(differing)}. A loop's counter "
                f"may rightly differ, so only a variable that you name in "
                f"{dialect().option('values')} fails the check, and has its cells shown."
            )
        if agrees:
            self.compared.append(counted(len(agrees), "variable"))
        large = self.trace.too_large()
        if self.trace.variables is None:
            self.not_compared.append("variables and files, which this old trace lacks")
        elif others := [name for name in [*self.trace.variables, *large] if name not in agrees]:
            self.not_compared.append(f"R's {listed(others)}")

    def _why_absent(self, name: str) -> str:
        if self.trace.variables is None:
            return f"{name} cannot be compared, {_TRACE_AGAIN}."
        if reason := _NOT_KEPT.get((self.trace.not_kept or {}).get(name, "")):
            return f"R's {name} {reason}."
        known = listed([*files_of(self.trace), *self.trace.variables], most=30) or "none"
        return f"The R script leaves no global variable or table called {name}. It has {known}."

    def compare_files(self, port: WrittenFiles) -> None:
        """Compare each of R's files with the port's, if the port wrote it."""
        wanted, unwritten = dict(self.wanted), []
        for name, r_lines in files_of(self.trace).items():
            own = wanted.get(name) or name
            if (content := port.written(own, name in self.trace.appended)) is None:
                unwritten.append(own)
                self.fails |= name in wanted
                continue
            try:
                lines = describe_differences(*as_tables(r_lines, content), self.tolerance)
            except DataError as error:
                lines = [f"It cannot be read as a table: {error}."]
            if lines:
                self.lines += [f"The file {name} differs:", *_bullets(lines)]
                self.fails, self.fails_if_strict = self.fails or name in wanted, True
            else:
                part = ", in what each script added to it" * (name in self.trace.appended)
                self.lines.append(f"The file {name} agrees{part}.")
        if unwritten:
            self.lines.append(f"The port did not write {_all(unwritten)}, which R wrote.")
            self.not_compared.append(listed(unwritten))
        if count := len(files_of(self.trace)) - len(unwritten):
            self.compared.append(counted(count, "file"))

    def compare_printed(self, output: str) -> None:
        """Compare the printed numbers."""
        if self.trace.output is None:
            self.lines.append(f"The printed results were not compared, {_TRACE_AGAIN}.")
            self.not_compared.append("printed numbers")
            self.fails_if_strict = True
            return
        is_found, lines = compare_printed(self.trace.output, output, self.trace.prints_in_full)
        if not lines:
            self.not_compared.append("printed numbers, since R printed none")
        elif is_found or self.is_strict or not self.wanted:
            self.compared.append("the printed numbers")
            self.lines += lines
            self.fails_if_strict |= not is_found
        else:  # a port whose results are named need not print them
            strict = dialect().option("strict", True)
            self.not_compared.append(f"printed numbers that the port lacks ({strict} lists them)")

    def _fail(self, *lines: str) -> None:
        self.lines += lines
        self.fails = True


def with_paths(names: Names, trace: Trace) -> Names:
    """Replace a file's bare name with its path, if R wrote it in another folder."""
    found: Names = []
    for name, own in names:
        paths = [path for path in files_of(trace) if f"/{path}".endswith(f"/{name}")]
        is_exact = name in paths or name in (trace.variables or ()) or not paths
        found += [(path, own) for path in ([name] if is_exact else paths)]
    return found


def files_of(trace: Trace) -> dict[str, tuple[str, ...]]:
    """Return the lines of each of R's files."""
    return trace.files or {}


def _in_python(name: str) -> str:
    return name.replace(".", "_")


def _all(names: list[str]) -> str:
    return listed(names, most=len(names))


def _bullets(lines: list[str]) -> list[str]:
    return [f"- {line}" for line in lines]
