"""Large-scale propagation: path loss, antennas and shadowing. `coverage` adds them up."""
