"""All prose is in US English. Released names, and the spellings that a file may use, stay as they are."""

import ast
import io
import re
import tokenize
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
FOLDERS = ("workflows", "channels", "orchestrator", "tocsin_compat", "docs", "examples", "scripts")
TEXT = {".py", ".md", ".html", ".js", ".css", ".yaml"}

BRITISH = re.compile(
    r"\b(?:\w*(?:neighb|col|behavi|fav|hon|lab|harb|rum|vap|od)our\w*"
    r"|\w*(?:cent|met|lit|theat|fib)re[sd]?|centring|licences?|(?:de|of)fences?|catalogue\w*|programmes?|grey\w*"
    r"|\w*(?:cancel|label|model|travel|signal|dial|total|level)l(?:ed|ing)"
    r"|\w*(?:organ|recogn|author|normal|serial|summar|initial|minim|maxim|priorit|sanit|general|custom)is(?:e[sdr]?|ing|ations?)"
    r"|(?:mis|re)?spelt|learnt|whilst|amongst|judgements?|practis(?:e[sd]?|ing)|analys(?:ed?|ing)|mend(?:s|ed|ing)?)\b",
    re.IGNORECASE,
)
NAMES = re.compile(
    r"""`[^`\n]*`|(["'])[a-z-]+\1|\{[\w.]+\}|\w*[._]\w+|\w+\.[\w.]+|\bneighbourhood(?:s|-lists)\b|ctr centre""",
)
"""Code in backticks, a quoted key, a placeholder, an attribute, the playbooks' released names, and a street's name."""


def prose_of(source, suffix):
    """With its line. In Python, that is comments and strings, apart from those that are one lowercase key."""
    if suffix != ".py":
        return enumerate(source.splitlines(), start=1)
    tokens = tokenize.generate_tokens(io.StringIO(source).readline)
    comments = [(token.start[0], token.string) for token in tokens if token.type == tokenize.COMMENT]
    strings = (node for node in ast.walk(ast.parse(source)) if isinstance(node, ast.Constant))
    worded = (node for node in strings if isinstance(node.value, str) and not re.fullmatch(r"[a-z-]+", node.value))
    return comments + [(node.lineno, node.value) for node in worded]


def british_in(source, suffix):
    if not any(map(BRITISH.fullmatch, set(re.findall(r"\w+", source)))):
        return []
    return [(line, word) for line, text in prose_of(source, suffix) for word in BRITISH.findall(NAMES.sub(" ", text))]


@pytest.mark.parametrize(
    ("source", "suffix", "words"),
    [
        ('colour = f"The {colour} is grey."  # Mend it\nstate = "cancelled"', ".py", ["Mend", "grey"]),
        ('{% if state == "cancelled" %}{{ a.colour }} Cancelled.{% endif %}', ".html", ["Cancelled"]),
        (
            "`cancelled`: an organisation's licence. Amend the parameters of our hour.",
            ".md",
            ["organisation", "licence"],
        ),
    ],
)
def test_the_scan_tells_prose_from_names(source, suffix, words):
    assert [word for _, word in british_in(source, suffix)] == words


def test_source_templates_and_docs_have_no_british_spelling():
    files = [*ROOT.glob("*.md"), *(path for name in FOLDERS for path in (ROOT / name).rglob("*"))]
    found = [
        f"{path.relative_to(ROOT)}:{line}: {word}"
        for path in files
        if path.suffix in TEXT
        for line, word in british_in(path.read_text(), path.suffix)
    ]
    assert not found, "\n".join(found)
