"""Propagation, fading and the link model."""
