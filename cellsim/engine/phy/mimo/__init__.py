"""The physical layer where cells schedule from a rate table: receive antennas, layers, reports."""
