"""The parts of the plots panel."""
