"""What an axis calls an output."""

from femrwu.outputs import Output
from femrwu.outputs.catalogue import of_kind
from femrwu.plot.style import literal


def axis_label(output: Output, length: str, time: str) -> str:
    unit, label = output.unit(length, time), output.label
    return literal(label[:1].upper() + label[1:] + f" ({unit})" * bool(unit), 60)


def kind_label(kind: str, length: str, time: str) -> str:
    """For numbers that are in the case's units."""
    output = of_kind(kind)
    return axis_label(output, length, time).replace("(mm)", f"({length})")
