"""From a kernel's Python to machine code. Only this package imports Numba, and only to compile.

It extends Numba beyond its public interface, so pyproject.toml bounds Numba's version.
"""
