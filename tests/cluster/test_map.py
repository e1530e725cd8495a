from orchestrator.engine import map_loads
from orchestrator.maps.reader import Source
from orchestrator.operations.backup import move
from orchestrator.store.maps import LayerPart
from tests.map_files import grid_edges, shapefile_zip


def test_a_map_moves_to_postgresql_and_every_process_follows_it(make_desk, postgres, tmp_path):
    old, url = make_desk(), postgres.fresh_database()
    (file := tmp_path / "streets.zip").write_bytes(shapefile_zip(grid_edges(8)))
    map_loads.load(old.engine, map_loads.Order([Source(path=file, name=file.name)]), "admin")
    one, other = make_desk(database_url=url), make_desk(database_url=url)
    assert other.engine.atlas().names() == []

    move(old.engine.database, one.engine)
    assert len(other.engine.atlas().names()) == 4
    file.write_bytes(shapefile_zip(grid_edges(18)))
    map_loads.load(one.engine, map_loads.Order([Source(path=file, name=file.name)]), "admin")
    assert len(other.engine.atlas().names()) == 6
    map_loads.remove(one.engine, "streets.zip", "admin")
    assert (other.engine.atlas().version, other.rows(LayerPart)) == ("", [])
