"""Makes a BTF by photographing a height map. See docs/btf.md."""
