"""Reads back what a relay sent, with parsers that Tocsin does not use to write it."""

import email
import email.policy
import io

from pypdf import PdfReader


def pages_of(pdf):
    return [" ".join(page.extract_text().split()) for page in PdfReader(io.BytesIO(pdf)).pages]


def words_of(pdf):
    return " ".join(pages_of(pdf))


def mail_of(kept):
    return email.message_from_bytes(kept.content, policy=email.policy.default)


def attachment_of(kept):
    return next(mail_of(kept).iter_attachments()).get_content()
