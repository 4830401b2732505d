"""What changed between two runs of one prediction."""
