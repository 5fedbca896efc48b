"""The desktop viewer. It edits one Scene, and draws it with the code that `render` uses."""

import gc

# Starting makes many objects and no garbage. At the default of 700, the collector would spend a
# twentieth of the time to the first picture looking for some.
gc.set_threshold(50_000)
