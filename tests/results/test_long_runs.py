import errno
import pickle
import tempfile
import tracemalloc

import pytest
import xarray
from cases import GRASS, column

import femrwu
from femrwu.simulation import recorder, spool


def test_fields_that_went_through_the_disk_are_the_same(monkeypatch, tmp_path):
    model = column(
        weather={"rain": 1, "transpiration": 0.3},
        vegetation={"grass": GRASS},
        observe={"probe": {"kind": "theta", "depth": 10}},
    )
    expected = model.run()
    monkeypatch.setattr(recorder, "_BLOCK", 1000)
    monkeypatch.setattr(spool, "_IN_MEMORY", 50_000)
    simulation = femrwu.Simulation(model)
    simulation.advance(5)
    halfway, result = simulation.result(), simulation.run()
    result.save(tmp_path)

    for copy in (result, femrwu.open_result(tmp_path), pickle.loads(pickle.dumps(result))):
        xarray.testing.assert_identical(copy.fields, expected.fields)
        assert copy.balance.to_numpy() == pytest.approx(expected.balance.to_numpy(), abs=1e-12)
        assert copy.observations.to_numpy() == pytest.approx(expected.observations.to_numpy())
    xarray.testing.assert_identical(halfway.fields, expected.fields.isel(time=slice(51)))


def test_a_result_taken_between_outputs_stays_as_it_was():
    simulation = femrwu.Simulation(column(weather={"rain": 1}, time={"end": 4, "output_every": 1}))
    simulation.advance(1.5)
    early, head, theta = simulation.result(), simulation.head, simulation.theta
    assert simulation.run().fields["time"].values.tolist() == [0, 1, 2, 3, 4]
    assert early.fields["time"].values.tolist() == [0, 1, 1.5]
    assert (early.fields["head"][-1] == head).all() and (early.fields["theta"][-1] == theta).all()


@pytest.mark.slow
def test_memory_grows_by_far_less_than_the_fields(tmp_path):
    def peak(end):
        model = column(weather={"rain": 1}, time={"end": end, "output_every": 0.01})
        tracemalloc.start()
        try:
            femrwu.Simulation(model, scratch=tmp_path).run().save(tmp_path)
            return tracemalloc.get_traced_memory()[1], (tmp_path / "fields.nc").stat().st_size
        finally:
            tracemalloc.stop()

    peak(0.1)  # imports
    (short, small), (long, large) = peak(25), peak(75)
    assert long - short < (large - small) / 10


@pytest.fixture
def spilling(monkeypatch):
    """Even a short run's fields go to disk."""
    monkeypatch.setattr(recorder, "_BLOCK", 1000)
    monkeypatch.setattr(spool, "_IN_MEMORY_WITH_FOLDER", 0)


def test_the_command_keeps_fields_in_its_own_folder(spilling, monkeypatch, tmp_path, cli):
    (tmp_path / "file").touch()
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "file" / "unusable"))
    assert cli("run", "maize-dry-spell", "-o", tmp_path / "out")[0] == 0
    assert len(list((tmp_path / "out").iterdir())) == 4
    expected = femrwu.load(femrwu.examples.path("maize-dry-spell")).run()
    xarray.testing.assert_identical(femrwu.open_result(tmp_path / "out").fields, expected.fields)


def test_a_disk_with_no_room_at_all_leaves_the_old_results(spilling, monkeypatch, tmp_path, cli):
    def refuse(*_, **__):
        raise OSError(errno.ENOSPC, "No space left on device")

    column().run().save(tmp_path)
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    monkeypatch.setattr("os.fsync", refuse)
    monkeypatch.setattr("femrwu.results.result.write_table", refuse)
    status, printed = cli("run", "maize-dry-spell", "-o", tmp_path)
    assert status == 2 and "No space left" in printed and "not saved" in printed
    assert {path: path.read_bytes() for path in tmp_path.rglob("*") if path.is_file()} == before
