"""The points of a grid that its symmetry makes alike. Displacements in one orbit share V, and momenta share k²."""

from collections import Counter, defaultdict
from functools import cache
from itertools import product
from math import comb, factorial, prod

import numpy as np

Point = tuple[int, ...]


@cache
def orbits(shape: tuple[int, ...], cubic: bool) -> dict[int, list[list[Point]]]:
    """By their size. Each axis can be mirrored, and the axes of a cube exchanged."""
    members = defaultdict(list)
    for point in np.ndindex(shape):
        distances = [min(place, side - place) for place, side in zip(point, shape, strict=True)]
        members[tuple(sorted(distances) if cubic else distances)].append(point)
    by_size = defaultdict(list)
    for orbit in list(members.values())[1:]:
        by_size[len(orbit)].append(orbit)
    return dict(by_size)


@cache
def orbit_counts(shape: tuple[int, ...], cubic: bool) -> dict[int, int]:
    """How many `orbits` have each size, without listing them. Both leave out the origin."""
    along = [{1: 2 - side % 2, 2: (side - 1) // 2} for side in shape]
    points: Counter[int] = Counter()
    if cubic:
        # Each point is counted by its pattern of equal distances, which says how many exchanges move it.
        for pattern in {tuple(map(labels.index, labels)) for labels in product(range(len(shape)), repeat=len(shape))}:
            repeats = list(Counter(pattern).values())
            exchanges = factorial(len(shape)) // prod(map(factorial, repeats))
            for mirrors in product((1, 2), repeat=len(repeats)):
                kinds = Counter(mirrors)
                choices = prod(comb(along[0][kind], taken) * factorial(taken) for kind, taken in kinds.items())
                images = prod(mirror**repeat for mirror, repeat in zip(mirrors, repeats, strict=True))
                points[images * exchanges] += choices * images
    else:
        for mirrors in product((1, 2), repeat=len(shape)):
            points[prod(mirrors)] += prod(mirrors) * prod(map(dict.__getitem__, along, mirrors))
    points[1] -= 1
    return {size: count // size for size, count in sorted(points.items()) if count}
