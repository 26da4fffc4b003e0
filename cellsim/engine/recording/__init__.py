"""From the counters to a run's traces, summary and warnings."""
