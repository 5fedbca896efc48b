"""One pixel of a picture: its directions, each term there, and a diagram of them."""
