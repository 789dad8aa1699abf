"""The extensions of numba with which kernels are written, compiled and cached."""
