"""Reads back what a relay sent, with parsers that Tocsin does not use to write it."""

import email
import email.policy

from pypdfium2 import PdfDocument


def lines_of(pdf):
    with PdfDocument(pdf) as document:
        return [page.get_textpage().get_text_bounded().splitlines() for page in document]


def pages_of(pdf):
    return [" ".join(" ".join(lines).split()) for lines in lines_of(pdf)]


def words_of(pdf):
    return " ".join(pages_of(pdf))


def mail_of(kept):
    return email.message_from_bytes(kept.content, policy=email.policy.default)


def attachment_of(kept):
    return next(mail_of(kept).iter_attachments()).get_content()
