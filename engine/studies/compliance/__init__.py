"""A monitoring log against its permit's criterion."""
