"""The use cases: calibrate, record, score, settle, recalibrate, audit; and the workers that run them."""
