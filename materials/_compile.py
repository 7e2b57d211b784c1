"""How kernels are compiled: once, to a cache on disk, with parameters as run-time data."""

import numba

jit = numba.njit(cache=True, error_model="numpy")

# For loops that make no array. Counting references to their rows would take longer than their arithmetic.
bare = numba.njit(cache=True, error_model="numpy", _nrt=False, forceinline=True)

# numba cannot cache a function that takes another as an argument, but it can cache a caller that inlines it.
template = numba.njit(inline="always", error_model="numpy")
