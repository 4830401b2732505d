"""The what-if panel. It reads the project's layers, and never edits one."""
