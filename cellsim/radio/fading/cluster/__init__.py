"""Step 11 of TR 38.901's cluster channel: the sum over rays, as the mobiles move.

`legs` readies the rays for the way to the next renewal, `taps` folds them into one tap for each
delay, and `response` turns taps into the channel on some blocks. `fading` runs the three.
"""
