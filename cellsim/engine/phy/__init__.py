"""The physical layer: transmit powers, SINR, receivers, rates and HARQ."""
