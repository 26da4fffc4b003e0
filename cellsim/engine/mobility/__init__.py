"""Which cell serves each mobile, and when it is handed over."""
