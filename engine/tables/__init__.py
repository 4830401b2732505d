"""Tables as people write them: encodings, headers, units, numbers and dates."""
