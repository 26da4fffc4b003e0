"""The paper's search for each pair of cells' best allocation: one antenna, equal power."""
