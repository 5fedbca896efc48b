import pytest

from lobelab import Material
from lobelab.analysis.fitting import write_merl
from lobelab.formats.measured import scattered
from tests.measured.files import as_text, goniometer_rows


@pytest.fixture(scope="session")
def plastic_table(tmp_path_factory):
    """A MERL table of the preset red_plastic."""
    path = tmp_path_factory.mktemp("merl") / "plastic.binary"
    write_merl("red_plastic", path)
    return path


@pytest.fixture
def radians_table(tmp_path):
    """Points of Ward's model, in a file that does not name its unit."""
    rows = goniometer_rows(Material("ward"), 100)
    rows[:, :4] *= 3.141592653589793 / 180
    path = tmp_path / "points.csv"
    path.write_text(as_text("theta_i,phi_i,theta_o,phi_o,r,g,b", rows))
    return path


@pytest.fixture
def write(tmp_path):
    def written(text, name="table.csv"):
        (tmp_path / name).write_bytes(text if isinstance(text, bytes) else text.encode())
        return tmp_path / name

    return written


@pytest.fixture
def read(write, monkeypatch):
    """The points in some text. The grid is not looked at, so it is made small."""
    monkeypatch.setattr(scattered, "_ISOTROPIC_GRID", (2, 2, 2, 1))
    monkeypatch.setattr(scattered, "_ANISOTROPIC_GRID", (2, 2, 2, 2))

    def points(text, name="table.csv", **options):
        return Material(write(text, name), **options).source.points

    return points
