"""The toolkit that everything is drawn with: the window system, the theme and the widgets."""
