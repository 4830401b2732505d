"""The site's own airblast laws and constants, fitted to its records."""
