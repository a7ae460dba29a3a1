"""Union-find, for the kernels that split errors into connected pieces."""

from .simd.jit import inlined
from .simd.vectors import Array


@inlined
def root_of(parent: Array, node: int) -> int:
    at = parent[node]
    while parent[at] != at:
        parent[at] = parent[parent[at]]
        at = parent[at]
    return at
