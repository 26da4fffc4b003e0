"""What `network-aware` adds: prices for interference, backhaul links and outdated CSI."""
