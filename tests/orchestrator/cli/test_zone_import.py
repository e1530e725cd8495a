import json

from tests.desk import SECRET
from tests.workflows.reading.test_shapes import APEX, HOLE, feature, geojson


def test_the_names_can_be_previewed_and_taken_from_another_column(tocsin, desk, tmp_path):
    file, site = tmp_path / "zones.json", tmp_path / "site.yaml"
    file.write_bytes(geojson(feature(APEX, EVAC="Red", Ward="Hill"), feature(HOLE, EVAC="Blue", Ward="Dale")))
    site.write_text(json.dumps({"data_dir": str(desk.site.data_dir), "secret_key": SECRET}))

    code, said = tocsin("zones", "import", file, "--preview", "--site", site)
    assert code == 0
    assert all(words in said for words in ("column EVAC: Red and Blue", "Ward: Hill and Dale", "Nothing was saved"))
    assert "Zones saved: 2" in tocsin("zones", "import", file, "--name-column", "ward", "--site", site)[1]
    saved = tocsin("zones", "list", "--site", site)[1]
    assert ("Hill" in saved, "Dale" in saved, "Red" in saved) == (True, True, False)
