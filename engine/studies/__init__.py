"""One folder a study: `settings.py`, `assessment.py`, any `report.py`, and whatever only that study needs."""
