"""Each module takes a unit and returns another that computes the same values, unless it says otherwise."""
