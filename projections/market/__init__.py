"""Market data as the calculations read it, and the benchmarks made of it."""
