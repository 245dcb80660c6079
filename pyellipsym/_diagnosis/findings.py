"""Which findings a diagnosis reports. Their order is fixed, and none hides another.

Outliers, nearly constant columns and serial dependence are reported whatever the verdict. The rest
explain a departure, and are looked for among the rows that are not outliers. The contours are
described only if a departure remains without the outliers.

The one exception is collinearity. It leaves only rounding error in one direction, and every other
finding would describe that error.
"""

from pyellipsym._diagnosis import contours
from pyellipsym._diagnosis.causes import groups, heap, outliers, skew, time
from pyellipsym._diagnosis.examination import DraftFinding, Examination
from pyellipsym._screening.checks import CheckedTable


def explain(exam: Examination) -> list[DraftFinding]:
    """Return the findings."""
    if isinstance(exam.checked, CheckedTable) and (found := exam.checked.collinearity):
        text = f"{found.message[0].upper()}{found.message[1:]}, and diagnose the table again."
        return [DraftFinding("collinear", found.columns, text, exam.fit)]
    gross, constant = outliers.find(exam), heap.find_nearly_constant(exam.fit)
    rest, fit = exam, exam.fit
    if gross and gross.remedied:
        rest, fit = gross.remedied, gross.remedied.fit.within(exam.table, gross.rows)
    causes, shapes = _found(constant), []
    if exam.verdict.rejects:
        causes += _found(groups.find(fit), heap.find(fit), *skew.find(rest, exam.table))
        if not gross:
            shapes += _found(outliers.find_remote(fit))
        if rest.verdict.rejects:
            shapes += contours.describe(rest, causes)
    # A change over time can cause all that follows it. The order of measurements seldom does.
    data = time.kind_of_data(fit, has_groups=any(each.kind == "groups" for each in causes))
    of_time = time.find(fit, data)
    if data == "measurements":
        return _found(gross, *causes, *shapes, of_time)
    return _found(gross, of_time, *causes, *shapes)


def _found(*findings: DraftFinding | None) -> list[DraftFinding]:
    return [finding for finding in findings if finding]
