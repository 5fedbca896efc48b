"""Writes assets/presets/metals.toml from the refractiveindex.info database."""

from lobelab.formats.indices import model_and_values
from lobelab.formats.indices_database import lookup
from lobelab.paths import ASSETS

# Name: the database's book and page, and whose measurement that is.
METALS = {
    "aluminum": ("Al", "Rakic", "Rakić 1995"),
    "chromium": ("Cr", "Johnson", "Johnson and Christy 1974"),
    "copper": ("Cu", "Hagemann", "Hagemann et al. 1975"),
    "gold": ("Au", "Olmon-ev", "Olmon et al. 2012"),
    "iron": ("Fe", "Querry", "Querry 1985"),
    "nickel": ("Ni", "Rakic-LD", "Rakić et al. 1998"),
    "palladium": ("Pd", "Johnson", "Johnson and Christy 1974"),
    "platinum": ("Pt", "Rakic-LD", "Rakić et al. 1998"),
    "silver": ("Ag", "Rakic-LD", "Rakić et al. 1998"),
    "titanium": ("Ti", "Mash", "Mash and Motulevich 1973"),
    "zinc": ("Zn", "Werner-DFT", "Werner et al. 2009, calculated"),
}

HEADER = """\
# Written by tools/metals.py from the refractiveindex.info database (Polyanskiy, CC0).
# docs/conventions.md gives the method.
category = "Metals"
order = 1
keywords = ["conductor", "measured"]
"""


def preset(name: str) -> str:
    book, page, authors = METALS[name]
    _, values = model_and_values(lookup(f"nk:main/{book}/{page}"))
    return (
        f"\n[{name}]\n"
        f'about = "{name.title()}, from the n and k of {authors} (main/{book}/{page})."\n'
        f'indices = "nk:main/{book}/{page}"\n'
        f'model = "microfacet"\nroughness = 0.3\nalbedo = 0\n'
        f"ior = {values['ior']}\nk = {values['k']}\n"
    )


def main() -> None:
    text = HEADER + "".join(map(preset, METALS))
    (ASSETS / "presets" / "metals.toml").write_text(text, encoding="utf-8", newline="\n")


if __name__ == "__main__":
    main()
