"""The formulas that models and terms declare: read, chosen for a material, and printed."""
