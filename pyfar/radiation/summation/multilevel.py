"""The multilevel far field: patterns of small groups, refined, shifted and added into large ones.

A group of radius a has a pattern of degree about ka about its own centre, so each level holds about
as many samples as a surface has sources, and the whole costs n log n. Only F_theta and F_phi are
carried, since continued through the poles they are Fourier series in both angles.
"""

import functools
from collections.abc import Callable, Iterator, Sequence
from typing import TypeVar

import numpy as np

from pyfar._types import ComplexArray, IntArray, RealArray
from pyfar.kernels import thread_count, use_threads
from pyfar.kernels.sums.far import radiate_adjoint, radiate_groups
from pyfar.kernels.sums.multilevel import (
    Branches,
    Grid,
    Group,
    add_shifted,
    half_sphere,
    refine,
    refine_adjoint,
)
from pyfar.kernels.threads import each
from pyfar.progress import report

T = TypeVar("T")

# A branch that costs less than this, in the cost model's nanoseconds, is one task for one thread.
_TASK_COST = 4e7
_LONGEST_TASK = 4e8


def small_branches(groups: Sequence[Group], points: RealArray, order: IntArray) -> Branches:
    """The branches that are each one task, of sorted points (n, 3) from the places `order`."""
    tasks = (group for tasks in _rounds(groups) for group in tasks)
    return Branches((group for group in tasks if group.cost <= _TASK_COST), points, order)


def group_patterns(
    groups: Sequence[Group], branches: Branches, moments: ComplexArray
) -> list[ComplexArray]:
    """The pattern (2, *grid) of each group, from the moments (n, 6) in their given order."""
    ready: dict[Group, ComplexArray] = {}

    def pattern(group: Group) -> ComplexArray:
        if group in branches:
            return branches.pattern(group, moments)
        if not group.children:
            sources = branches.points[group.sources], moments[branches.order[group.sources]]
            return _sum_directly(group, *sources)
        total = np.zeros((2, *group.grid), complex)
        for batch in _batches(group.children):
            refined = _on_threads(lambda child: refine(ready.pop(child), group.grid), batch)
            for child, values in zip(batch, refined, strict=True):
                add_shifted(total, values, child.centre - group.centre)
        return total

    _run_rounds(_rounds(groups), lambda group: ready.update({group: pattern(group)}))
    return [ready[group] for group in groups]


def group_patterns_adjoint(
    groups: Sequence[Group], points: RealArray, patterns: Sequence[ComplexArray]
) -> ComplexArray:
    """The adjoint of `group_patterns`: sorted moments (n, 6), zero outside the groups."""
    ready = dict(zip(groups, patterns, strict=True))
    moments = np.zeros((len(points), 6), complex)

    def descend(group: Group) -> None:
        values = ready.pop(group)
        if not group.children:
            moments[group.sources] = _sum_directly_adjoint(group, points, values)

        def pass_down(child: Group) -> None:
            shifted = np.zeros_like(values)
            add_shifted(shifted, values, group.centre - child.centre)
            ready[child] = refine_adjoint(shifted, child.grid)
            if group.cost <= _TASK_COST:
                descend(child)

        for batch in _batches(group.children):
            _on_threads(pass_down, batch)

    _run_rounds(_rounds(groups)[::-1], descend)
    return moments


def _directions(grid: Grid) -> tuple[RealArray, RealArray]:
    """One of each pair of opposite directions. Small grids recur, and are kept."""
    return (_kept_half_sphere if grid[0] * grid[1] < 1 << 14 else half_sphere)(grid)


_kept_half_sphere = functools.lru_cache(maxsize=64)(half_sphere)


def _sum_directly(group: Group, points: RealArray, moments: ComplexArray) -> ComplexArray:
    bounds = np.array([0, len(points)])
    sides = radiate_groups(
        points, moments, bounds, group.centre[None], *_directions(group.grid), True
    )
    front, back = sides.reshape(2, 2, group.grid[0], -1)
    # From (theta, phi) to (pi - theta, phi + pi), theta^ stays and phi^ turns over.
    np.negative(back[1].view(float), out=back[1].view(float))
    return np.concatenate((front, back[:, ::-1]), axis=2)


def _sum_directly_adjoint(group: Group, points: RealArray, values: ComplexArray) -> ComplexArray:
    half = group.grid[1] // 2
    sides = np.stack([values[:, :, :half], values[:, ::-1, half:]])
    sides[1, 1] *= -1
    near = points[group.sources] - group.centre
    return radiate_adjoint(near, sides.reshape(2, 2, -1), *_directions(group.grid), stage=None)


def _rounds(groups: Sequence[Group]) -> list[list[Group]]:
    """The tasks, in rounds that each need only the ones before."""
    rounds: dict[int, list[Group]] = {}

    def place(group: Group) -> int:
        number = 1 + max(map(place, _separate_children(group)), default=-1)
        rounds.setdefault(number, []).append(group)
        return number

    for group in groups:
        place(group)
    return [sorted(rounds[number], key=_own_cost, reverse=True) for number in sorted(rounds)]


def _separate_children(group: Group) -> Iterator[Group]:
    if group.cost > _TASK_COST:
        yield from group.children


def _own_cost(group: Group) -> float:
    return group.cost - sum(child.cost for child in _separate_children(group))


def _run_rounds(rounds: list[list[Group]], work: Callable[[Group], None]) -> None:
    total, done = sum(map(len, rounds)), 0

    def tell(more: int) -> None:
        report("merging patterns", done + more, total)

    for tasks in rounds:
        # A long task has all the threads within it, where Ctrl-C reaches it too.
        long = sum(_own_cost(group) > _LONGEST_TASK for group in tasks)
        for batch in [*([group] for group in tasks[:long]), tasks[long:]]:
            _on_threads(work, batch, tell)
            done += len(batch)
            tell(0)


def _batches(groups: Sequence[Group]) -> list[Sequence[Group]]:
    size = thread_count()
    return [groups[first : first + size] for first in range(0, len(groups), size)]


def _on_threads(
    work: Callable[[Group], T], groups: Sequence[Group], poll: Callable[[int], None] | None = None
) -> list[T]:
    """`work` of each group, one to a thread. A lone group keeps all the threads for itself."""
    threads = thread_count()
    with use_threads(1 if len(groups) > 1 else threads):
        return each(work, groups, threads, poll)
