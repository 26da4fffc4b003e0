"""Pairing with beams, phases or unequal power, where no closed form gives the best allocation.

Closed forms rank the edges, and only the matched pairs are refined. A run with one antenna at
equal power imports none of this.
"""
