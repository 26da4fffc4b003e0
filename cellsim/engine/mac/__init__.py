"""Traffic, queues and fairness, and the rules that a scheduling plan must keep."""
