"""How a reader tells a front end of long work, however deep in a scene its file is named."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager, nullcontext
from contextvars import ContextVar
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class LongRead:
    verb: str  # such as "compressing"
    path: Path
    options: Mapping[str, str]  # of its reader

    def __str__(self) -> str:
        return f"{self.verb} {self.path.name}"


Report = Callable[[float], object]  # takes the fraction that is done
Listener = Callable[[LongRead], AbstractContextManager[Report]]

_listener: ContextVar[Listener | None] = ContextVar("listener", default=None)


@contextmanager
def listening(listener: Listener | None) -> Iterator[None]:
    """The listener is entered for each long read in the block. It may raise, to put one off."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


def progress_of(
    verb: str, path: Path, options: Mapping[str, str]
) -> AbstractContextManager[Report]:
    listener = _listener.get()
    return listener(LongRead(verb, path, options)) if listener else nullcontext(lambda done: None)
