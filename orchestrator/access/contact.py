"""What a request to another office prints of the person who submits it."""

import re
from typing import Annotated

from pydantic import AfterValidator

from workflows.incident import Line
from workflows.reading.documents import validate
from workflows.vocabulary import Frozen

_LONGEST = 100


def _short(text: str) -> str:
    if len(text) > _LONGEST:
        raise ValueError(f"Keep the name, the title and the number to {_LONGEST} characters each.")
    return text


def _can_be_dialed(phone: str) -> str:
    if phone and len(re.findall(r"\d", phone)) < 10:
        raise ValueError("Give the call-back number with its area code: ten digits in all.")
    return phone


_Short = Annotated[Line, AfterValidator(_short)]


class Contact(Frozen):
    full_name: _Short = ""
    title: _Short = ""
    phone: Annotated[_Short, AfterValidator(_can_be_dialed)] = ""


def read_contact(full_name: str | None, title: str | None, phone: str | None) -> Contact:
    """None is a value that was not given."""
    return validate(Contact, {"full_name": full_name, "title": title, "phone": phone})
