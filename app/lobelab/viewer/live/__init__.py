"""What belongs to the Preview panel."""
