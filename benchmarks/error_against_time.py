"""Plots the error in heads against the time of a run, for femrwu and its peers as tolerances tighten.

    python benchmarks/error_against_time.py REFERENCE_DATA --swms PROGRAM --hydrus PROGRAM -o FIGURE

Each code is set against its own far tighter run on the same mesh, so this is the error of the time
steps and the iteration. It is the root mean square over the printed times, and over the nodes that
are wetter than −10 m. A peer's tolerances and its longest step are scaled together.
"""

import argparse
import re
import shutil
import tempfile
from pathlib import Path

import numpy as np
from side_by_side import timed

import femrwu
from femrwu.plot import style

# For each deck, the factors on the peer's settings. The last gives its reference.
DECKS = {
    "swms2d/transect": (4, 2, 1, 0.5, 0.15),
    "swms2d/hillslope": (4, 1, 0.25, 0.1, 0.025),
    "hydrus1d/textures/decks/loam_dutch": (1, 0.25, 0.06, 0.015, 0.001),
}
TOLERANCES = (1e-2, None, 1e-4, 1e-5, 1e-6, 1e-7)
MONTHS = np.append(np.arange(30, 331, 30), 365)  # HYDRUS-1D's deck prints only its last day
DRIEST = -1000  # cm


def tightened(text, factor):
    """A selector file with its tolerances, and a longest step of at most a day, times `factor`."""
    lines = text.splitlines()
    for number, line in enumerate(lines[:-1]):
        values = lines[number + 1].split()
        if line.startswith("MaxIt"):
            values[1:3] = [str(float(value) * factor) for value in values[1:3]]
        elif line.startswith("dt "):
            values[2] = str(min(float(values[2]), 1) * factor)
            values[0] = min(values[0], values[2], key=float)
            values[-1] = str(len(MONTHS)) if "ItMin" in line else values[-1]
        elif line.startswith("TPrint(1)"):
            values = map(str, MONTHS)
        else:
            continue
        lines[number + 1] = " ".join(values)
    return "\n".join(lines) + "\n"


def run_swms(program, deck, factor, folder):
    shutil.copytree(deck, folder / "SWMS_2D.IN", copy_function=shutil.copyfile)
    (folder / "SWMS_2D.IN").chmod(0o755)
    (folder / "SWMS_2D.OUT").mkdir()
    selector = folder / "SWMS_2D.IN/Selector.in"
    selector.write_text(tightened(selector.read_text(), factor))
    seconds = timed([program], folder)
    blocks = (folder / "SWMS_2D.OUT/h.out").read_text().split(" Time  ***")[2:]
    rows = [
        re.findall(r"^ *\d+ +\S+ +\S+ (.*)", block.partition("...")[2], re.M) for block in blocks
    ]
    return seconds, np.array([" ".join(block).split() for block in rows], float)


def run_hydrus(program, deck, factor, folder):
    for file in deck.iterdir():
        shutil.copyfile(file, folder / file.name)
    (folder / "SELECTOR.IN").write_text(tightened((deck / "SELECTOR.IN").read_text(), factor))
    seconds = timed([program, "./", "-1"], folder)
    blocks = (folder / "NOD_INF.OUT").read_text().split(" Time:")[-len(MONTHS) :]
    return seconds, np.array([re.findall(r"^ *\d+ +\S+ +(\S+)", b, re.M) for b in blocks], float)


def peer_runs(program, deck, factors):
    for factor in factors:
        with tempfile.TemporaryDirectory() as folder:
            run = run_swms if "swms2d" in deck.parts else run_hydrus
            yield run(program.resolve(), deck, factor, Path(folder))


def own_runs(deck):
    model = femrwu.load(deck)
    model = model if "swms2d" in deck.parts else model.replace({"time.output_at": MONTHS.tolist()})
    model.run()  # so that no run pays for an import
    for tolerance in TOLERANCES:
        result = model.replace({"solver.tolerance": tolerance}).run()
        heads = result.fields["head"][1:]
        heads = heads if "swms2d" in deck.parts else heads.sel(time=MONTHS, method="nearest")
        yield result.summary["solve_seconds"], heads.to_numpy()


def curve(runs):
    """Rows of seconds and error in mm."""
    *runs, (_, reference) = runs
    is_wet = reference > DRIEST
    return np.array([(t, 10 * np.sqrt(np.mean((h - reference)[is_wet] ** 2))) for t, h in runs])


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("reference_data", type=Path)
    parser.add_argument("--swms", type=Path, required=True)
    parser.add_argument("--hydrus", type=Path, required=True)
    parser.add_argument("-o", "--output", type=Path, default=Path("error-against-time.png"))
    arguments = parser.parse_args()
    figure = style.new_figure(3.4, 10.5)
    for axes, (name, factors) in zip(style.panels(figure, 1, 3), DECKS.items(), strict=True):
        deck = arguments.reference_data.resolve() / "reference" / name
        is_swms = "swms2d" in deck.parts
        program, peer = (arguments.swms, "SWMS_2D") if is_swms else (arguments.hydrus, "HYDRUS-1D")
        for label, points, usual, colour in (
            ("femrwu", curve(own_runs(deck)), TOLERANCES.index(None), style.BLUE),
            (peer, curve(peer_runs(program, deck, factors)), factors.index(1), style.VERMILION),
        ):
            print(
                deck.name, label, "; ".join(f"{t:.3g} s, {e:.2g} mm" for t, e in points), flush=True
            )
            axes.loglog(*points.T, ".-", color=colour, label=label)
            axes.loglog(*points[usual], "o", color=colour, markersize=11, markerfacecolor="none")
        axes.set(title=deck.name, xlabel="Seconds", ylabel="Error in head (mm)")
        axes.legend(frameon=False)
    style.save(figure, arguments.output)


if __name__ == "__main__":
    main()
