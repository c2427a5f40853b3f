"""The cost model that chooses among the paths to far and to near fields.

Costs are nanoseconds on one core, read off profiles of the C++ kernels with AVX-512 at eps = 1e-6.
Only their ratios matter. They are the same on every machine, so the choice, and with it the
result, is too.
"""

PAIR = 2.5
"""One source toward one direction, and toward its opposite if that is wanted."""

GROUP = 100_000.0
"""Planning a group, and the calls that pass its pattern up or down."""

OWN_SAMPLE = 20.0
"""One sample of a group's pattern: making room for it, and projecting or reading it."""

PARENT_SAMPLE = 10.0
"""One sample of a larger group's pattern, for each group merged into it: the shift."""

REFINEMENT = 0.14
"""The same, for each ring and azimuth of the smaller group, until the FFT takes over."""

SPECTRUM = 250.0
"""One sample of a face or of a finished pattern: the oversampled FFT."""

PART = 1_000_000.0
"""Setting up a face or a finished pattern for gridding."""

READ_PATTERN = 200.0
"""One direction read from a finished pattern."""

READ_FACE = 450.0
"""One direction read from a face."""

LEAST_SOURCE = 500.0
"""What one source costs the multilevel path at best, which is on a very fine mesh."""

NEAR_PAIR = 8.0
"""E and H of one source at one point."""

SINGLE = 0.6
"""What the direct and multipole sums cost in single precision, as a share of that in double."""

BOX = 2_000.0
"""Passing the pattern of one box of the multipole method up or down, however small it is."""

BOX_AS_POINTS = 8.0
"""Projecting a box's pattern, as the number of points whose sum costs as much."""

INTERPOLATION = 0.18
"""One product in refining a box's pattern by matrices."""

MERGED_SAMPLE = 6.0
"""One sample of the refined pattern: making room for it, and shifting it."""

TRANSLATION = 0.6
"""One direction of one pair of boxes."""

OPERATOR_TERM = 0.15
"""One term of a translation operator's series, in one direction."""

TRANSLATED_BOX = 8.0
"""One direction of a box that sends or takes in plane waves: moving it to and from the cache."""

PLANNING = 5_000_000.0
"""Looking for a fast path to a near field, however few the points."""

PLANNED_POINT = 400.0
"""The same, for each source or target: sorting it."""

HALVED_PAIR = 20_000.0
"""The least that a pair of boxes must cost directly for their halves to be worth listing."""

LATTICE_NODE = 1_500.0
"""One node of a convolution: its Green functions, and thirty FFTs."""

SPHERE_SAMPLE = 2_000.0
"""One direction of a far field that is brought to a sphere: the FFTs of six components."""

SPHERE_TERM = 1.0
"""The spherical transforms of those, for each cube of the degree."""
