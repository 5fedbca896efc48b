"""One table says what a file is, for every command and the viewer."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lobelab import LobelabError, Material, Shader, audit
from lobelab.cli.main import main
from lobelab.formats import registry
from lobelab.formats.sniffing import Contents

SHADER = "vec3 brdf(vec3 L, vec3 V, vec3 N) { return vec3(0.25); }\n"

FOREIGN = [
    ("a.json", '{"name": "gold", "code": "void main() { }"}', "a JSON document"),
    ("a.mat", "%YAML 1.1\n%TAG !u! tag:unity3d.com,2011:\n--- !u!21\n", "a Unity material"),
    ("a.mat", b"MATLAB 5.0 MAT-file\0\0", "a MATLAB file"),
    ("a.usda", '#usda 1.0\ndef Material "a" (kind = "x") {\n}\n', "a USD file"),
    ("a.xml", '<?xml version="1.0"?>\n<!-- a -->\n<scene version="3.0.0"/>', "a Mitsuba scene"),
    ("a.tres", '[gd_resource type="StandardMaterial3D"]\n', "a Godot resource"),
    ("a.glsl", "<!DOCTYPE html>\n<html><script>f() {}</script>", "a web page"),
    ("a.blend", b"BLENDER-v402\0\0", "a Blender file"),
    ("a.png", b"DDS |\0\0\0", "a DDS texture"),
    ("a.sbsar", b"\1\2\0\0\3", "a Substance file"),
    ("notes.txt", "Remember the milk.\n", "text of no format that Lobelab knows"),
    ("a.xyz", b"\1\2\0\0\3", "binary data of no format that Lobelab knows"),
    ("a.txt", "", "a.txt is empty"),
]


def written(path, contents):
    path.write_bytes(contents if isinstance(contents, bytes) else contents.encode())
    return path


@pytest.mark.parametrize(("name", "contents", "said"), FOREIGN, ids=[row[2] for row in FOREIGN])
def test_a_file_that_is_no_material_is_refused_by_its_formats_name(tmp_path, name, contents, said):
    path = written(tmp_path / name, contents)
    for opener in (Material, audit):
        with pytest.raises(LobelabError, match=said):
            opener(path)


def test_an_entry_does_not_make_a_shader_of_another_format(tmp_path):
    path = written(tmp_path / "a.json", FOREIGN[0][1])
    with pytest.raises(LobelabError, match="a JSON document"):
        Material(Shader(path, entry="main"))


@pytest.mark.parametrize("name", ["brdf.txt", "brdf", "brdf.csv", "brdf.json", "brdf.png"])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_content_counts_before_the_suffix(tmp_path, name, encoding):
    path = written(tmp_path / name, SHADER.encode(encoding))
    assert Material(path).eval([0, 0, 1], [0, 0, 1]) == pytest.approx([0.25] * 3)


def test_info_says_what_any_file_is(tmp_path, capsys):
    from PIL import Image

    Image.new("RGB", (6, 3)).save(tmp_path / "picture.dat", "PNG")
    written(tmp_path / "one.obj", "v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n")
    written(tmp_path / "mine.txt", SHADER)
    written(tmp_path / "scene.toml", 'format = 1\n[[materials]]\nmodel = "gold"\n')
    for name, *said in [
        ("picture.dat", "is a PNG image", "6x3", "sRGB"),
        ("one.obj", "is an OBJ mesh", "triangles"),
        ("mine.txt", "is a shader", "GLSL"),
        ("scene.toml", "a scene", "sphere, plane", "roughness"),
    ]:
        assert main(["info", str(tmp_path / name)]) == 0
        printed = capsys.readouterr().out
        assert all(words in printed for words in said), printed


def test_every_name_in_the_table_can_be_imported():
    for each in registry.FORMATS:
        assert bool(each.reader) == (each.kind in ("data", "environment", "image", "mesh"))
        for name in (each.recognises, each.reader, each.describer):
            assert not name or callable(name) or callable(registry._imported(name))


@settings(max_examples=150, derandomize=True, deadline=None)
@given(
    st.sampled_from([b"", b"\xff\xfe", b"{", b"<?xml ", b"#", b"PF\n", b"\0"]),
    st.binary(max_size=60) | st.text('01.,; \n#<>{}"', max_size=60).map(str.encode),
    st.sampled_from(["", *registry.suffixes_of("data", "mesh", "shader", "foreign")]),
)
def test_any_bytes_get_a_format_or_an_error(tmp_path_factory, start, rest, suffix):
    path = written(tmp_path_factory.getbasetemp() / f"any{suffix}", start + rest)
    try:
        assert registry.format_of(Contents(path)) in registry.FORMATS
    except LobelabError as error:
        assert path.name in str(error)
