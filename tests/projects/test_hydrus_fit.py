"""FIT.IN, converted to `[calibrate]`."""

import numpy as np
import pytest
from projects import decks

import femrwu
from femrwu import inverse
from femrwu.io.projects import load_project

OUTFLOW = {
    "switches": "t f f f f t f f f t t",
    "top": "f f -1 f",
    "bottom": "f f f f 1 f 0",
    "flow": ("-", "-0.5 0 0"),
    "initial": lambda depth: -20 if depth < 60 else -200,
}
ALPHA_AND_N = (decks.LOAM, "0 0 1 1 0 0", "0 0 0 1.2 0 0", "0 0 0 3 0 0")
HEAD = "3 -50 1 1 1"


def write(folder, data, rows=ALPHA_AND_N, weighting=0, model=("0 0",), **options):
    decks.hydrus(folder, **OUTFLOW | options | {"model": model[0]})
    lines = ["1", "-", "-", "-", f"{len(data)} 20 {weighting}", "-", "t f 1", "-", *model]
    lines += ["thr ths Alfa n Ks l", *rows, "HO(N) FOS ITYPE(N) POS WTS", *data, "end"]
    (folder / "Fit.in").write_text("\n".join(lines))
    return folder


def convert(folder, *arguments, **options):
    with pytest.warns(femrwu.InputWarning) as caught:
        model = load_project(write(folder, *arguments, **options), with_fit=True)
    return model, " ".join(str(warning.message) for warning in caught)


def test_a_run_takes_the_starting_values_and_says_so(tmp_path):
    with pytest.warns(femrwu.InputWarning, match="starting values.*femrwu convert"):
        assert femrwu.load(write(tmp_path, ["not read"])).calibrate is None


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::femrwu.InputWarning")
def test_the_converted_case_finds_the_soil_that_made_its_data(tmp_path, cli):
    truth = {"soils.material_1.alpha": 0.02, "soils.material_1.n": 1.9}
    sensors = {"observe.mean": {"kind": "theta", "depth": [0, 60]}, "time.output_every": 1}
    sensors["observe.deep"] = {"kind": "head", "depth": 42.5}
    result = femrwu.load(write(tmp_path / "project", []), truth | sensors).run()
    seen, flows = result.observations, result.balance
    data = [f"-42.5 {seen['deep'].iloc[3]} 12 1 1"]
    for day in (4, 1, 2, 6):
        data += [
            f"{day} {-flows['outflow_bottom'].iloc[day]} 0 2 1",
            f"{day} {-0.5 * day} 0 1 1",
            f"{day} {seen['head_21'].iloc[day]} 1 1 1",
            f"{day} {seen['theta_21'].iloc[day]} 2 1 1",
            f"{day} {seen['mean'].iloc[day]} 2 0 1",
            f"{day} {seen['mean'].iloc[day]} 2 -1 1",
            f"{day} 99 1 1 0",
        ]
    assert (
        cli("convert", write(tmp_path / "project", data, weighting=2), "-o", tmp_path / "c")[0] == 0
    )
    fit = inverse.calibrate(femrwu.load(tmp_path / "c"), starts=1, runner=inverse.Runner(workers=1))
    assert fit.values == pytest.approx(truth, rel=0.005)
    assert len(fit.tables["residuals"]) == 25
    assert fit.summary["rmse"] < 0.02


@pytest.mark.parametrize(
    ("weighting", "sigma", "weights"), [(0, 1, [1, 4]), (1, 60, [0.5, 2]), (2, 10, [0.5, 2])]
)
def test_each_type_of_data_counts_as_in_hydrus(tmp_path, weighting, sigma, weights):
    model, _ = convert(tmp_path, [HEAD, "4 -70 1 1 4", "4 0.3 2 1 1"], weighting=weighting)
    series = model.calibrate.series["head_21"]
    assert series.sigma == sigma
    assert series.table().numbers(2) == pytest.approx(weights)


def test_what_is_left_out_or_chosen_is_said(tmp_path):
    model, said = convert(tmp_path, [HEAD, "1 1 3 2 1", "2 1 3 2 1", "-99 0.2 5 1 1"])
    assert "2 of flux at a boundary; 1 of the retention curve" in said
    assert "the bounds of soils.material_1.alpha." in said
    assert model.calibrate.parameters["soils.material_1.n"].bounds == (1.2, 3)
    model, said = convert(tmp_path, ["1 1 4 1 1"])
    assert model.calibrate is None
    assert "No data is left" in said


@pytest.mark.parametrize(
    ("model", "row", "count"),
    [
        (("0 0",), decks.LOAM, 6),
        (("1 0",), f"{decks.LOAM} 0.435 -0.02 0.41 8", 9),
        (("2 0",), "0.027 0.434 0.0897 0.22 31.68 1", 6),
        (("4 0",), "0.078 0.43 120 1.6 24.96 0.5", 6),
        (("5 0",), f"{decks.LOAM} 0.3 0.005 2", 9),
        (("0 2", "-", "0 f f 0"), f"{decks.LOAM} 0.43 0.39 0.07 12", 9),
    ],
)
def test_the_case_can_take_every_bound_that_femrwu_chooses(tmp_path, model, row, count):
    rows, kappa = (row, "10*1", "10*0", "10*0"), -1 if len(model) > 1 else None
    case, _ = convert(tmp_path, [HEAD], rows, model=model, soils=(row,), kappa=kappa)
    assert len(case.calibrate.parameters) == count
    for path, parameter in case.calibrate.parameters.items():
        for bound in parameter.bounds:
            case.replace({path: bound})


def test_tied_wetting_parameters_follow_the_drying_ones(tmp_path):
    row = f"{decks.LOAM} 0.43 0.39 0.07 12"
    rows, tied = (row, "0 1 1 0 1 5*0", "10*0", "10*0"), ("0 2", "-", "2 t t 0")
    model, _ = convert(tmp_path, [HEAD], rows, model=tied, soils=(row,), kappa=-1)
    moved = {"theta_s": 0.35, "alpha": 0.1, "ks": 5}
    model = model.replace({f"soils.material_1.{key}": value for key, value in moved.items()})
    wetting = model.soils["material_1"].wetting()
    assert (wetting.theta_s, wetting.alpha, wetting.ks) == pytest.approx((0.35, 0.2, 5))


def test_trials_start_from_the_same_water_contents(tmp_path):
    model, _ = convert(tmp_path, [HEAD], top="f f -1 t", initial=lambda depth: 0.3)
    theta = femrwu.Simulation(model.replace({"soils.material_1.n": 2.5})).theta
    assert theta[:-1] == pytest.approx(np.full(120, 0.3))
    rows = decks.LOAM, "0 1 0 0 0 0", "0 0.2 0 0 0 0", "0 0.5 0 0 0 0"
    model, said = convert(tmp_path, [HEAD], rows, top="f f -1 t", initial=lambda depth: 0.3)
    assert model.initial.theta is None
    assert "starts from the heads" in said


@pytest.mark.filterwarnings("ignore::femrwu.InputWarning")
@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("3 -50 1 2 1", "iPos is 2, but PROFILE.DAT has 1"),
        ("3 -50 0 3 1", "iPos must be 1"),
        ("-5 -50 12 9 1", "print time"),
        ("5 -50 12 1 1", "within the profile"),
        ("3 -50 1 1 -1", "WTS"),
    ],
)
def test_bad_data_are_named(tmp_path, row, message):
    with pytest.raises(femrwu.InputError, match=rf"Fit\.in, line 16: .*{message}"):
        load_project(write(tmp_path, [row]), with_fit=True)
