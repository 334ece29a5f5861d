"""Every key and every public function is described, for `help()` and the JSON Schema."""

import inspect
import json
import pkgutil
import pydoc
import re
import tomllib
from functools import cached_property
from pathlib import Path

import pytest
from jsonschema import Draft7Validator
from test_docs import CASE, examples
from test_public_names import NOT_CALLED_BY_USERS, python_names

import femrwu
from femrwu.schema import Length, Section
from femrwu.schema.descriptions import keys_of, summary_of
from femrwu.schema.json_schema import json_schema
from femrwu.schema.paths import with_value
from femrwu.soil import VanGenuchten

ROOT = Path(__file__).parents[1]
CASES = sorted([*ROOT.glob("femrwu/examples/*/*.toml"), *ROOT.glob("benchmarks/measured/*.toml")])


def sections(base=Section):
    for section in base.__subclasses__():
        if section.__module__.startswith("femrwu."):
            yield section
            yield from sections(section)


@pytest.fixture(scope="module")
def faults():
    schema = json_schema(femrwu.Model)
    Draft7Validator.check_schema(schema)

    def faults(keys):
        as_an_editor_sees_it = json.loads(json.dumps(keys, default=str))
        return list(Draft7Validator(schema).iter_errors(as_an_editor_sees_it))

    return faults


@pytest.mark.slow
def test_every_section_and_key_is_described():
    found = {*sections(), femrwu.Model}
    assert len(found) > 90
    assert [own for own in found if not summary_of(own) and own.__name__[0] != "_"] == []
    texts = {(own, name): key.text for own in found for name, key in keys_of(own).items()}
    assert [place for place, text in texts.items() if not text.endswith(".")] == []


def test_help_gives_each_key_with_its_dimension_and_default():
    shown = pydoc.plain(pydoc.render_doc(VanGenuchten))
    for line in ("alpha : inverse length\n", "l : number, default 0.5\n", "ks : length per time\n"):
        assert line in shown
    assert "The saturated conductivity, across the bedding." in shown


def test_a_class_of_the_users_is_described_too():
    class Gauge(Section):
        """Mine."""

        height: Length = 1.0
        """Above the ground."""

    assert "height : length, default 1.0\n    Above the ground." in Gauge.__doc__
    Gauge.__doc__ = "Changed."
    assert Gauge.__doc__.startswith("Changed.")


@pytest.mark.slow
@pytest.mark.parametrize("path", CASES, ids=lambda path: f"{path.parent.name}/{path.name}")
def test_the_schema_accepts_real_cases(faults, path):
    assert faults(tomllib.loads(path.read_text("utf-8"))) == []


def test_the_schema_knows_every_key_in_the_manual(faults):
    """The manual's examples are fragments, which may lack keys."""
    texts = [text for texts in examples("toml").values() for text in texts]
    fragments = [keys for keys in map(tomllib.loads, texts) if not keys.keys() & {"rain", "rate"}]
    assert len(fragments) > 20
    assert [f for keys in fragments for f in faults(keys) if f.validator != "required"] == []


@pytest.mark.parametrize(
    ("path", "value"),
    [
        ("soils.sand.thetas", 0.4),
        ("soils.sand.sigma", 2),
        ("boundaries.top.kind", "air"),
        ("boundaries.creek", {"kind": "stream"}),
        ("vegetation.forest.roots.depth", {"initial": 1, "finale": 2, "rate": 0.1}),
        ("weather.gaps", "fill"),
        ("mesh.axisymmetric", "round"),
        ("time", None),
    ],
)
def test_the_schema_finds_what_femrwu_refuses(faults, path, value):
    keys = with_value(tomllib.loads(CASE), "weather.file", None)
    assert not faults(keys)
    keys = with_value(keys, path, value)
    assert faults(keys)
    with pytest.raises(femrwu.InputError, match=path.split(".")[-1]):
        femrwu.Model(**keys)


def test_the_command(cli, tmp_path):
    status, printed = cli("schema")
    assert status == 0
    assert cli("schema", "-o", tmp_path / "femrwu.schema.json")[0] == 0
    assert json.loads(printed) == json.loads((tmp_path / "femrwu.schema.json").read_text())


def public_functions():
    for owner, name in python_names():
        home = pkgutil.resolve_name(owner[7:]) if "(" not in owner and "=" not in name else None
        item = getattr(home, name, None)
        is_class = inspect.isclass(item) and not issubclass(item, Section)
        if is_class or inspect.isfunction(item) or isinstance(item, property | cached_property):
            yield pytest.param(item, name, id=f"{owner[7:]}.{name}")


@pytest.mark.parametrize(("item", "name"), list(public_functions()))
def test_every_public_function_says_what_it_takes_and_gives(item, name):
    text = inspect.getdoc(item)
    assert text
    if callable(item) and name not in NOT_CALLED_BY_USERS:
        signature = inspect.signature(item)
        headings = re.findall(r"^(?:\*\*(\w+)|([\w, ]+) : .*)\n    \S", text, re.M)
        described = [word for names in headings for word in "".join(names).split(", ")]
        assert described == [word for word in signature.parameters if word != "self"]
        assert ("\nReturns\n-------\n" in text) == (signature.return_annotation is not None)
