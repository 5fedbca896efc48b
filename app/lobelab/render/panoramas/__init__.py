"""The built-in environments, each computed as a latitude-longitude image."""
