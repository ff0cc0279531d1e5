"""Compiled, bit-exact twins of the core's hot stages, and the search kernels."""
