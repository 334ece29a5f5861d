"""Damaged projects load and start, or give an InputError that names a file."""

import random
import warnings

import pytest
from projects import decks, variants

import femrwu

pytestmark = pytest.mark.slow

TOKENS = ["0", "-1", "1", "2", "3", "-4", "0.5", "t", "f", "x", "nan", "/", ",,", "'", "é"]
TOKENS += ["1e30", "-1e30", "1e-30", "1e999", "999999999", "999999999*1"]
PROJECTS = [(decks.hydrus, options) for options in variants.HYDRUS.values()]
PROJECTS += [(decks.swms, options) for options in variants.SWMS.values()]


def damage(path, chance):
    lines = path.read_text().splitlines()
    data = [k for k, line in enumerate(lines) if line != "-"]
    if len(data) > 60 and chance.random() < 0.5:  # the counts and lists at a mesh's two ends
        data = data[:5] + data[-6:]
    k, how = chance.choice(data), chance.random()
    if how < 0.8:
        tokens = lines[k].split()
        tokens[chance.randrange(len(tokens))] = chance.choice([*TOKENS, ""])
        lines[k] = " ".join(tokens)
    elif how < 0.95:
        lines[k : k + 1] = chance.choice([[], [lines[k]] * 2, ["", lines[k]], ["\0"]])
    else:
        del lines[k:]
    path.write_text("\n".join(lines), "utf-8")


def is_refused(folder, seed):
    chance = random.Random(seed)
    write, options = chance.choice(PROJECTS)
    files = sorted(write(folder, **options).iterdir())
    for path in chance.sample(files, chance.choice([1, 1, 2])):
        damage(path, chance)
    with warnings.catch_warnings():
        warnings.simplefilter("error", RuntimeWarning)
        warnings.simplefilter("ignore", femrwu.InputWarning)
        try:
            femrwu.Simulation(femrwu.load(folder))
        except femrwu.InputError as error:
            assert error.file, error
            return True
    return False


@pytest.mark.parametrize("batch", range(4))
def test_damage_gives_only_clear_errors(tmp_path, batch):
    refused = [is_refused(tmp_path / str(k), 100 * batch + k) for k in range(100)]
    assert 0 < sum(refused) < len(refused)
