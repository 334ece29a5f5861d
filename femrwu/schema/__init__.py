"""The frozen, validated classes of which a case is made."""

from femrwu.schema.section import Part, Section
from femrwu.schema.values import (
    AnyQuantity,
    Duration,
    Length,
    LengthOrSpan,
    Moment,
    Name,
    Number,
    PerLength,
    PerTime,
    PressureHead,
    Rate,
    Span,
    current_folder,
    current_scale,
    reading,
)

__all__ = [
    "AnyQuantity",
    "Duration",
    "Length",
    "LengthOrSpan",
    "Moment",
    "Name",
    "Number",
    "Part",
    "PerLength",
    "PerTime",
    "PressureHead",
    "Rate",
    "Section",
    "Span",
    "current_folder",
    "current_scale",
    "reading",
]
