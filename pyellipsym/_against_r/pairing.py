"""R's calls paired with the port's, and what their order says of a missing or extra one."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from pyellipsym._against_r.trace_format import Site, TracedCall
from pyellipsym._wording import counted

_CALLS_LOOKED_AHEAD = 200


@dataclass(frozen=True)
class Pair:
    """One of R's calls, by its position, and the port's line that stands for it."""

    position: int
    traced: TracedCall
    site: Site
    has_rs_stream: bool = True


def missing_or_extra(
    pair: Pair,
    earlier: Sequence[Pair],
    calls: list[TracedCall],
    is_it: Callable[[TracedCall], bool],
) -> str | None:
    """Look for the port's call, which `is_it` recognises, among R's neighbouring ones."""
    if is_it(pair.traced):
        return None
    for skipped, traced in enumerate(calls[pair.position + 1 :][:_CALLS_LOOKED_AHEAD], 1):
        if is_it(traced):
            return (
                f"A call is missing: the port's is the one that R makes {counted(skipped, 'call')} "
                f"later, at {traced.site}. The port lacks {pair.traced.call} at {pair.traced.site}."
            )
    if earlier and pair.site != earlier[-1].site and is_it(earlier[-1].traced):
        return f"An extra call: the port has already made it, at {earlier[-1].site}."
    return None


def miscounted_loop(pair: Pair, earlier: Sequence[Pair], calls: list[TracedCall]) -> str | None:
    """Tell whether one side has left a loop that the other is still in."""
    to_come = [each.site for each in calls[pair.position :]]
    for_theirs = [each for each in earlier if each.traced.site == pair.traced.site]
    for_ours = [each for each in earlier if each.site == pair.site]
    if for_theirs and all(each.site != pair.site for each in for_theirs):
        total = len(for_theirs) + to_come.count(pair.traced.site)
        return (
            f"A call may be missing, or this one extra: R calls {pair.traced.site} {total:,} "
            f"times, and so far the port has called {for_theirs[-1].site} {len(for_theirs):,}."
        )
    if for_ours and for_ours[-1].traced.site not in to_come:
        return (
            f"This may be an extra call: {pair.site} has stood for {for_ours[-1].traced.site}, "
            f"which R leaves after {counted(len(for_ours), 'call')}."
        )
    if pair.site.test != pair.traced.site.test:
        return "It may be an extra call, or R's may be missing."
    return None
