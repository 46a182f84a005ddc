"""The width of a saving's interval, and the calibration behind it. Start at `intervals.py`."""
