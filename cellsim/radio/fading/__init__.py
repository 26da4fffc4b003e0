"""Small-scale fading, one module per model. `radio.channel` applies it frame by frame."""
