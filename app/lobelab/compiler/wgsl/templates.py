"""WGSL has no preprocessor, so engines use Jinja, Handlebars or JavaScript's strings as one."""

import re

_TAG = re.compile(
    r"""^[ \t]*+(?: \$\$[ ]*+(.*) | \{[%$]-?[ ]*+(.*?)[ -]*[%$]\}
                  | \{\{[ ]*+((?:[#/>]|include\b|else\b).*?)\}\} | //!(include[ ].*)
                  | \{\{[ ]*+(\w++[ ]++(?:or|\|)[ ].*?)\}\} )[ \t]*$""",
    re.MULTILINE | re.VERBOSE,
)
_VALUE = re.compile(r"\{\{ *+([A-Za-z_]\w*+) *+\}\}|\$\{ *+([A-Za-z_]\w*+) *+\}")
_WORDS = {"/if": "endif", "/unless": "endif", "#if": "if", ">": "include"}
_MAX_TAG_LENGTH = 500


def with_directives(text: str) -> str:
    """With Bevy's directive in place of each tag that has its own line, and of each plain value."""
    return _VALUE.sub(lambda match: f"#{{{match[1] or match[2]}}}", _TAG.sub(_directive, text))


def _directive(tag: re.Match[str]) -> str:
    word, _, rest = tag[tag.lastindex or 0].strip().replace("'", '"').partition(" ")
    rest = re.sub(r"\b(\w+) is (not )?defined", _defined, rest[:_MAX_TAG_LENGTH])
    rest = re.sub(r'\(eq (\w+) ("[^"]*"|\w+)\)', r"(\1 == \2)", rest)
    word = _WORDS.get(word, word)
    if word == "#unless":
        return f"#if !({rest})"
    if word in ("if", "elif", "else", "endif", "include"):
        return f"#{word} {rest}"
    return "${" + re.sub(r"\W", "", word)[:20] + " ...}"  # a fault, if the entry reaches it


def _defined(test: re.Match[str]) -> str:
    return f"{'!' * bool(test[2])}defined({test[1]})"
