"""The live picture: a draft in one frame, which then turns into the refined picture unnoticed."""
