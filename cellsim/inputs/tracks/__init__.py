"""Positions and tracks of mobiles."""
