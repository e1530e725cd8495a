"""Blanks that were left in a text, as templates and word processors mark them.

A find stops a warning, so brackets alone are not enough: `[Wake County]` and `(enter from Main St)` are words.
"""

import re

_THING = r"""
    (?:name|location|place|area|address|street|road|route|highway|intersection|city|town|county|jurisdiction|agency
    |source|sender|hazard|threat|event|incident|type|action|actions|protective|guidance|instructions?|time|date|day|end
    |start|expiration|duration|phone|number|url|link|web|website|site|shelter|zones?|direction|distance|chemical
    |substance|description|details?|text|message|(?:spanish|english)(?=[ _][tm])|translation|affected|blank|here|your
    |of|or|the|tbd|x+|nombre|lugar|ubicaci[oó]n|direcci[oó]n|hora|fecha|texto|agencia|aqu[ií]|de|del)
"""
_THINGS = rf"{_THING}(?:\(s\))?(?:[ _/,-]{{1,3}}{_THING}(?:\(s\))?){{0,6}}"
_ASK = r"(?:insert|insertar|inserte|specify|fill[ ]in)\b"
_INSIDE = rf"[ ]?(?:(?:{_ASK}|(?:enter|add|describe|list|choose|select)\b)[^\[\]<>«»]{{0,120}}|{_THINGS})[ ]?"
_BLANK = re.compile(
    rf"""
    \[\[[^\[\]]*\]\] | \[{_INSIDE}\] | <<?{_INSIDE}>>? | «{_INSIDE}» | \[[ ?]*\]
    | \$?\{{\{{?[ ]?[a-z_][\w ./-]{{0,60}}\}}\}}?
    | \({_ASK}[^()]{{0,120}}\) | \((?=(?-i:[A-Z _/]+)\)){_THINGS}\) | %{_THINGS}%
    | \b(?-i:INSERT)[ ]{_THINGS}\b | \binsert[ ]{_THINGS}[ ]here\b
    | (?<![\w-])(?:x{{1,2}}|hh|\#\#):(?:xx|mm|\#\#|00)(?!\w) | \b(?:xx/xx|mm/dd)(?:/[xy]{{2,4}})?\b | \bxxx[-.]xxxx\b
    | \bxx+[ ]?(?:[ap]\.?m|miles?|feet|hours?|minutes?|block|street|st|road|rd|county)\b
    | _{{3,}} | \blorem[ ]ipsum\b | \bclick[ ](?:or[ ]tap[ ])?here[ ]to[ ]enter[ ](?:text|a[ ]date)
    """,
    re.IGNORECASE | re.VERBOSE,
)
_ADDRESS = re.compile(r"https?://[^\s<>\[\]{}]+", re.IGNORECASE)


def placeholders_in(text: str) -> list[str]:
    return _BLANK.findall(_ADDRESS.sub("", text))
