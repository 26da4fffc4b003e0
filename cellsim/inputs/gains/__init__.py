"""Matrices of mean SNRs."""
