"""The site's own vibration law, fitted to its records and checked blind against them."""
