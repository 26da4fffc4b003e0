"""A run's report, and the plots that only it needs."""
