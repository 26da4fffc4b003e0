"""What policies build on. `pairing.Pairing` leads from a `View` to a `Plan`."""
