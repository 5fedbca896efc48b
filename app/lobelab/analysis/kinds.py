"""Every kind of finding, with what it means. docs/findings.md has a section for each."""

KINDS = {
    # Numbers
    "nan": "The shader returns NaN.",
    "infinity": "The shader returns an infinity.",
    "tiny_cosine": "The shader is not finite at a cosine far below 1e-7.",
    "negative": "The shader returns a value below zero.",
    "rounding": "Rounding distorts the highlight below some roughness.",
    # Light
    "gain": "More light leaves than arrives, head on or at ordinary angles.",
    "grazing_gain": "More light leaves than arrives, at grazing angles only.",
    "clamped_peak": "A clamp cuts off the top of the highlight.",
    "fading_peak": "The highlight fades as it narrows.",
    "below_horizon": "An opaque surface is lit, or seen, from below its horizon.",
    "black": "The shader reflects nothing.",
    "reciprocity": "The value changes when the two directions are swapped.",
    "unnormalized": "D is claimed to be normalized, and is not.",
    "fresnel_limit": "A dielectric's F is wrong at an index of 1 or past the critical angle.",
    # Samplers
    "sample_distribution": "The drawn directions do not follow the pdf.",
    "sample_pdf": "A sample's pdf differs from the pdf function's.",
    "sample_weight": "A sample's weight is not f cos / pdf.",
    "sample_direction": "A drawn direction is not a unit vector.",
    "never_sampled": "The pdf is 0 in directions that hold light.",
    "dirac_weight": "The Dirac draws do not average to the listed lobes.",
    # Causes
    # Lines and half precision
    # Against a reference
    # The check itself
    "suppression": "A suppression comment is unused, has no reason or names no known kind.",
    "incomplete": "A part of the diagnosis could not be run.",
}
