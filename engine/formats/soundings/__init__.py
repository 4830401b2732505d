"""Weather soundings and forecasts, each as its ascents. `read.py` tells the formats apart."""
