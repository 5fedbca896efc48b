"""The desktop viewer. It edits one Scene, and draws it with the code that `render` uses."""
