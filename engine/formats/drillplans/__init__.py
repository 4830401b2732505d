"""Drill plans, each as a table of holes."""
