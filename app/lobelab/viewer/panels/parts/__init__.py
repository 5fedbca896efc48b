"""What several panels share, or one panel keeps apart."""
