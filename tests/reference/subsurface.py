from tests.reference.ideal import coated_diffuse
from tests.reference.registry import model

# Its BRDF is that approximation; tests/render/test_subsurface.py covers the walk.
model("subsurface")(coated_diffuse)
