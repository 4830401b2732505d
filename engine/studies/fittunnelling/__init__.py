"""The site's own tunnelling constants, fitted to its readings of vibration and of noise."""
