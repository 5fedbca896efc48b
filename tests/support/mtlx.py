"""Small MaterialX documents."""

from pathlib import Path


def port(name, type_, value=None, **more):
    more = more if value is None else more | {"value": value}
    attributes = " ".join(f'{key}="{text}"' for key, text in more.items())
    return f'<input name="{name}" type="{type_}" {attributes}/>'


def node(tag, name, type_, *ports):
    return f'<{tag} name="{name}" type="{type_}">{"".join(ports)}</{tag}>\n'


def image(name, type_, file="a.png", *ports, tag="image", **more):
    return node(tag, name, type_, port("file", "filename", file, **more), *ports)


def surface(*ports, tag="open_pbr_surface", name="paint"):
    shader = port("surfaceshader", "surfaceshader", nodename=f"{name}_shader")
    return node(tag, f"{name}_shader", "surfaceshader", *ports) + node(
        "surfacematerial", name, "material", shader
    )


def document(*parts, file="m.mtlx", head='colorspace="lin_rec709"'):
    Path(file).write_text(
        f'<?xml version="1.0"?>\n<materialx version="1.39" {head}>\n{"".join(parts)}</materialx>'
    )
    return file
