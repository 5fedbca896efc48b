"""The one place where shader text is understood. docs/architecture.md describes its stages."""
