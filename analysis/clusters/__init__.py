"""The cluster channel against its tables, against Sionna, and against Rayleigh fading."""
