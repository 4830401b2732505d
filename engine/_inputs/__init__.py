"""From plain features and settings to the models that the laws and the judge work on."""
