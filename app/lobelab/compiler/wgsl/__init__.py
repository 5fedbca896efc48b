"""Reads WGSL, with the imports and conditions of Bevy and of WESL, into the one tree."""
