"""What every study is made with: its run, its outputs, and the steps that studies share."""
