from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

from orchestrator.runners import volley
from workflows.vocabulary import Medium


def claims():
    def claim(medium):
        return SimpleNamespace(
            attempt_id=medium, job=SimpleNamespace(media=(medium,), rendering=SimpleNamespace(relay=False))
        )

    return [claim(medium) for medium in (Medium.SOCIAL, Medium.WEB, Medium.WEA)]


def test_phones_are_written_first_and_no_reply_is_read_until_all_have_left(monkeypatch):
    monkeypatch.setattr(volley, "HEAD_START", 60)
    monkeypatch.setattr(volley, "LONGEST", 60)
    together, steps = volley.Volley(given := claims()), []

    def attempt(claim):
        together.take_turn(claim)
        steps.append(claim.attempt_id)
        claim.job.written()
        steps.append("reply")

    with ThreadPoolExecutor(3) as pool:
        list(pool.map(attempt, given))
    assert (steps[0], steps[3:]) == (Medium.WEA, ["reply"] * 3)
