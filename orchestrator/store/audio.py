"""The MP3s, which are in the database so that every process can serve them, and what each draft is to have."""

from datetime import datetime
from enum import StrEnum

from sqlmodel import Field

from orchestrator.store.columns import time_column, word_column
from orchestrator.store.rows import Row


class Source(StrEnum):
    NONE = "none"
    SPEECH = "speech"
    RECORDING = "recording"


class AudioRow(Row, table=True):
    __tablename__ = "audio"

    name: str = Field(primary_key=True)
    message_id: str = Field(index=True)
    data: bytes


class AudioChoice(Row, table=True):
    """It is no part of the form, so no follow-up or copy of a form can inherit a recording."""

    __tablename__ = "audio_choice"

    message_id: str = Field(primary_key=True)
    language: str = Field(primary_key=True)
    source: Source = word_column(Source)
    recording: str = ""
    """The name of its MP3."""
    words: str = ""
    """What the recording is a reading of."""
    chosen_by: str
    chosen_at: datetime = time_column()
