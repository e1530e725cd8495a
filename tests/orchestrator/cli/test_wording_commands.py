from typer.testing import CliRunner

from orchestrator.cli import app


def tocsin(*words):
    return CliRunner().invoke(app, words, catch_exceptions=False).output


def test_a_file_saved_on_windows_is_imported_listed_and_exported(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    tocsin("init")
    text = "retired:\n- road-closure\nshelters:\n- name: the library\n  es: la biblioteca pública\n"
    (tmp_path / "ours.yaml").write_text(text, encoding="utf-16", newline="\r\n")
    assert tocsin("wording", "import", "ours.yaml").strip() == "Templates changed: 1. Shelters changed: 1."
    assert "retired" in tocsin("wording", "list")
    assert tocsin("wording", "export") == f"templates: []\n{text}"
