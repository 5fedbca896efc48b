"""Following a document's connections: through node graphs, interfaces and its own definitions."""

from collections.abc import Iterator
from dataclasses import dataclass

from lobelab.errors import brief
from lobelab.formats.materials.mtlx.elements import Element

PORTS = ("input", "parameter", "bindinput", "bindparam")  # the last three are from before 1.38

MAX_DEPTH = 64  # of definitions, and of inheritance
MAX_NODES, MAX_CHAIN = 5000, 100


@dataclass(frozen=True)
class ScopedElement:
    """An element, and the node whose definition it is part of, if that is the document's own."""

    element: Element
    caller: "ScopedElement | None" = None


@dataclass(frozen=True)
class End:
    """Where a connection leads: a node and one of its outputs, or a port that has a value."""

    place: ScopedElement
    output: str = ""
    swizzles: tuple[str, ...] = ()  # the `channels` on the way, the nearest to the node first

    @property
    def is_node(self) -> bool:
        return self.place.element.tag not in (*PORTS, "output")


class Graph:
    def __init__(self, root: Element) -> None:
        self.root = root
        graphs = {g.get("nodedef"): g for g in root.all("nodegraph")}
        for link in root.all("implementation"):
            if graph := root.children.get(link.get("nodegraph")):
                graphs[link.get("nodedef")] = graph
        self._definitions: dict[str, list[tuple[Element, Element]]] = {}
        for nodedef in root.all("nodedef"):
            if graph := graphs.get(nodedef.name):
                self._definitions.setdefault(nodedef.get("node"), []).append((nodedef, graph))

    def ports(self, node: Element) -> dict[str, Element]:
        """Its inputs, with those that it inherits."""
        found: dict[str, Element] = {}
        for each in self._ancestry(node):
            found = {port.name: port for port in each.all(*PORTS)} | found
        return found

    def end(self, node: ScopedElement, name: str, built_in: frozenset[str]) -> End | None:
        """Of a node's input; None if it has no value. `built_in` nodes are not looked into."""
        port = self.ports(node.element).get(name)
        return self.follow(ScopedElement(port, node.caller), built_in) if port else None

    def follow(self, place: ScopedElement, built_in: frozenset[str]) -> End | None:
        swizzles: tuple[str, ...] = ()
        passed: dict[ScopedElement, None] = {}
        while place not in passed:
            passed[place] = None
            port, caller = place.element, place.caller
            if len(passed) > 16 * MAX_DEPTH:
                raise port.error(f"a connection may pass {16 * MAX_DEPTH} ports at most")
            if channels := port.get("channels"):
                swizzles = (channels, *swizzles)
            if port.get("interfacename"):
                place = self._interface(place)
            elif port.get("nodename"):
                node = ScopedElement(self._named(port, "nodename"), caller)
                if node.element.tag == "nodegraph":
                    place = ScopedElement(_output(node.element, port), caller)
                elif node.element.tag not in built_in and (own := self._definition(node)):
                    place = ScopedElement(_output(own[1], port), node)
                else:
                    return End(node, port.get("output"), swizzles)
            elif port.get("nodegraph"):
                place = ScopedElement(_output(self._named(port, "nodegraph"), port), caller)
            elif port.get("output"):
                place = ScopedElement(self._named(port, "output"), caller)
            else:
                return End(place, "", swizzles) if port.get("value") else None
        raise cycle_error([*passed][[*passed].index(place) :])

    def expanded(self, node: ScopedElement, built_in: frozenset[str]) -> End | None:
        """A node that no port leads to, or what the document defines it as."""
        if node.element.tag in built_in or not (own := self._definition(node)):
            return End(node)
        return self.follow(ScopedElement(_output(own[1], node.element), node), built_in)

    def check_acyclic(self, shader: ScopedElement, built_in: frozenset[str]) -> None:
        """Of all that it is connected to, be that computed or not."""
        done: set[ScopedElement] = set()
        route: dict[ScopedElement, Iterator[str]] = {shader: iter(self.ports(shader.element))}
        while route:
            node = next(reversed(route))
            if (name := next(route[node], None)) is None:
                done.add(route.popitem()[0])
            elif (end := self.end(node, name, built_in)) and end.is_node and end.place not in done:
                if end.place in route:
                    raise cycle_error([*route][[*route].index(end.place) :])
                if len(route) > MAX_CHAIN or len(done) > MAX_NODES:
                    raise too_large(end.place)
                route[end.place] = iter(self.ports(end.place.element))

    def _definition(self, node: ScopedElement) -> tuple[Element, Element] | None:
        element = node.element
        if not (found := self._definitions.get(element.tag)):
            return None
        chain = [node]
        while chain[-1].caller:
            chain.append(chain[-1].caller)
            if chain[-1].element is element:
                raise cycle_error(chain[:-1])
            if len(chain) > MAX_DEPTH:
                raise element.error(f"definitions may nest {MAX_DEPTH} deep at most")

        def fits(pair: tuple[Element, Element]) -> tuple[bool, ...]:
            nodedef = pair[0]
            return (
                nodedef.name == element.get("nodedef"),
                any(out.get("type") == element.get("type") for out in nodedef.all("output")),
                nodedef.get("version") == element.get("version"),
                nodedef.get("isdefaultversion") == "true",
            )

        return max(found, key=fits)

    def _interface(self, place: ScopedElement) -> ScopedElement:
        port, name = place.element, place.element.get("interfacename")
        owner = port.parent.parent if port.parent and port.tag != "output" else port.parent
        own = self._definition(place.caller) if place.caller else None
        if own and place.caller and owner is own[1]:
            if given := self.ports(place.caller.element).get(name):
                return ScopedElement(given, place.caller.caller)
            owner = own[0]
        elif owner and name not in owner.children:
            owner = self.root.children.get(owner.get("nodedef"), owner)
        if not (found := owner and self.ports(owner).get(name)):
            raise port.error(
                f"{port.name} refers to the input {brief(name)}, which its graph lacks"
            )
        return ScopedElement(found, place.caller)

    def _named(self, port: Element, attribute: str) -> Element:
        name = port.get(attribute)
        # A node's own inputs, and a graph's as seen from one of them, are not in scope.
        scopes = [*port.scopes()][1 if port.tag == "output" else 2 :]
        for scope in (*scopes, self.root):
            if found := scope.children.get(name) or scope.children.get(name.rpartition(":")[2]):
                return found
        raise port.error(f"{port.name} is connected to {brief(name)}, which does not exist")

    def _ancestry(self, node: Element) -> Iterator[Element]:
        seen: list[Element] = []
        while node not in seen:
            seen.append(node)
            yield node
            parent = (node.parent or self.root).children.get(node.get("inherit"))
            if not parent or len(seen) > MAX_DEPTH:
                return
            node = parent
        raise cycle_error([ScopedElement(each) for each in seen])


def _output(graph: Element, port: Element) -> Element:
    outputs = graph.all("output")
    found = [each for each in outputs if each.name == port.get("output")]
    if found or (outputs and (len(outputs) == 1 or not port.get("output"))):
        return (found or outputs)[0]
    raise port.error(f"{graph.name} has no output {port.get('output')}".strip())


def too_large(node: ScopedElement) -> Exception:
    return node.element.error(
        f"a material's graph may have {MAX_NODES} nodes, {MAX_CHAIN} deep at most"
    )


def cycle_error(places: list[ScopedElement]) -> Exception:
    names = [place.element.name for place in places]
    names = names if len(names) <= 8 else [*names[:7], "..."]
    route = " -> ".join([*names, names[0]])
    return places[0].element.error(f"the graph has a cycle, {route}; break it")
