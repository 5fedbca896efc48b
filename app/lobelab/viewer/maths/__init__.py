"""What the Formula, Probe and Lesson panels are made of."""
