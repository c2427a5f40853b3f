"""The multilevel far field: patterns of small groups, refined, shifted and added into large ones.

A group of radius a has a pattern of degree about ka about its own centre, so each level holds about
as many samples as a surface has sources, and the whole costs n log n. Only F_theta and F_phi are
carried, since continued through the poles they are Fourier series in both angles.
"""

import contextvars
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from pyfar._types import ComplexArray, RealArray
from pyfar.kernels import thread_count, use_threads
from pyfar.kernels.far_sum import radiate_adjoint, radiate_groups
from pyfar.kernels.multilevel import add_shifted, grid_angles, refine, refine_adjoint
from pyfar.kernels.threads import run_tasks
from pyfar.progress import report
from pyfar.radiation.source_tree import Group

# A branch that costs less than this, in the cost model's nanoseconds, is one task for one thread.
_TASK_COST = 4e7
_LONGEST_TASK = 4e8


def group_patterns(
    groups: Sequence[Group], points: RealArray, moments: ComplexArray
) -> list[ComplexArray]:
    """The pattern (2, *grid) of each group, from the sorted points (n, 3) and moments (n, 6)."""
    ready: dict[Group, ComplexArray] = {}

    def pattern(group: Group) -> ComplexArray:
        if group in ready:
            return ready.pop(group)
        if not group.children:
            return _sum_directly(group, points, moments)
        total = np.zeros((2, *group.grid), complex)
        for child in group.children:
            add_shifted(total, refine(pattern(child), group.grid), child.centre - group.centre)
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
        for child in group.children:
            shifted = np.zeros_like(values)
            add_shifted(shifted, values, group.centre - child.centre)
            ready[child] = refine_adjoint(shifted, child.grid)
            if group.cost <= _TASK_COST:
                descend(child)

    _run_rounds(_rounds(groups)[::-1], descend)
    return moments


def _half_sphere(group: Group) -> tuple[RealArray, RealArray]:
    theta, phi = grid_angles(group.grid)
    half = len(phi) // 2
    return theta.repeat(half), phi[None, :half].repeat(len(theta), axis=0).ravel()


def _sum_directly(group: Group, points: RealArray, moments: ComplexArray) -> ComplexArray:
    bounds = np.array([group.sources.start, group.sources.stop])
    sides = radiate_groups(points, moments, bounds, group.centre[None], *_half_sphere(group), True)
    front, back = sides.reshape(2, 2, group.grid[0], -1)
    back[1] *= -1
    return np.concatenate([front, back[:, ::-1]], axis=2)


def _sum_directly_adjoint(group: Group, points: RealArray, values: ComplexArray) -> ComplexArray:
    half = group.grid[1] // 2
    sides = np.stack([values[:, :, :half], values[:, ::-1, half:]])
    sides[1, 1] *= -1
    near = points[group.sources] - group.centre
    return radiate_adjoint(near, sides.reshape(2, 2, -1), *_half_sphere(group), stage=None)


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
    total = sum(map(len, rounds))
    finished: list[Group] = []

    def tell(_: int = 0) -> None:
        report("merging patterns", len(finished), total)

    def run_alone(group: Group) -> None:
        with use_threads(1):
            work(group)
        finished.append(group)

    context = contextvars.copy_context()
    for tasks in rounds:
        # A long task, or a lone one, has all the threads within; Ctrl-C then reaches it too.
        shared = [g for g in tasks if len(tasks) > 1 and _own_cost(g) < _LONGEST_TASK]
        for group in tasks[: len(tasks) - len(shared)]:
            work(group)
            finished.append(group)
            tell()
        run_tasks(
            len(shared),
            thread_count(),
            lambda task, shared=shared: context.copy().run(run_alone, shared[task]),  # type: ignore[misc]
            tell,
        )
        tell()
