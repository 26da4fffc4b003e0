"""`check_policy`: a plugin in awkward scenarios, and a probe of what its cells know."""
