"""The what-if panel's study, which is made of the airblast and vibration studies."""
