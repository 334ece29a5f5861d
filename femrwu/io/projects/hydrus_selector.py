"""HYDRUS-1D 4.x's SELECTOR.IN."""

from dataclasses import dataclass
from pathlib import Path

from femrwu.clock import Units
from femrwu.io.projects.keys import (
    Keys,
    checked_soil,
    checked_stress,
    nine_parameters,
    read_feddes,
    unit,
)
from femrwu.io.projects.records import Records, Rows
from femrwu.units import METRES, SECONDS

_UNSUPPORTED_MODELS = {
    **dict.fromkeys((6, 7), "dual porosity"),
    **dict.fromkeys((8, 9), "dual permeability"),
    10: "look-up tables",
}


def read_version(file: Records) -> int:
    """That of the optional first line, or 0."""
    if not (file.peek() or "").startswith("Pcp_File_Version="):
        return 0
    version = file.text("the version").partition("=")[2].strip()
    file.require(
        version[:1] in tuple("01234") and not version[1:2].isdigit(),
        f'Pcp_File_Version is "{version[:20]}", but only versions up to 4 are read.',
    )
    return int(version[0])


@dataclass(frozen=True)
class Verhulst:
    """Logistic growth through `depth` at `time`, in each `period`."""

    sowing: float
    harvest: float
    period: float
    initial: float
    final: float
    time: float
    depth: float


class Selector:
    """`solutes` is the count in PROFILE.DAT, on which the layout of block G depends.

    `growth` is None, "records" (depths are in ATMOSPH.IN), rows of time and depth, or `Verhulst`.
    """

    def __init__(self, folder: Path, solutes: int) -> None:
        self.file = Records(folder, "SELECTOR.IN")
        self._version = read_version(self.file)
        self._read_general()
        self._read_boundaries()
        self.soils = self._read_soils()
        self._read_time()
        self.growth = self._read_growth() if self._has_growth else None
        self.stresses: list[Keys] = []
        self.critical_index = 1.0
        if self.has_roots:
            self._read_uptake(solutes)

    def _read_general(self) -> None:
        file = self.file
        self.title = file.text("the title", skip=2).strip()
        self.units = Units(
            length=unit(file, _word(file.text("LUnit", skip=1)), METRES, "m"),
            time=unit(file, _word(file.text("TUnit")), SECONDS, "s"),
        )
        flags = (
            "lWat:b lChem:b lTemp:b lSink:b lRoot:b lShort:b lWDep:b lScreen:b AtmInf:b lEquil:b"
        )
        water, self.has_solutes, self.has_heat, *rest = file.read(flags, skip=2)
        self.has_roots, self._has_growth, _, feels_heat, _, self.has_records, _ = rest
        file.refuse(not water, "lWat = f (a frozen initial state)", "Set lWat = t")
        file.refuse(
            feels_heat and self.has_heat, "lWDep (soil properties that depend on temperature)"
        )
        for is_on, what in (
            (self.has_solutes, "lChem is on, but solute"),
            (self.has_heat, "lTemp is on, but heat"),
        ):
            if is_on:
                file.warn(f"{what} transport is skipped. Only water flow is computed.")
        if self._version >= 3:
            self._read_options()
        self._materials, _, slope = file.read("NMat:i NLay:i CosAlpha", skip=1)
        file.count("NMat", self._materials)
        file.refuse(slope != 1, f"CosAlpha = {slope:g} (an inclined column)", "Set it to 1")

    def _read_options(self) -> None:
        file = self.file
        if self._version == 3:
            (snow,) = file.read("lSnow:b", skip=1)
        else:
            fields = "lSnow:b lHP1:b lMeteo:b lVapor:b lActRSU:b lFlux:b"
            snow, _, meteorology, vapour, _, _ = file.read(fields, skip=1)
            file.refuse(meteorology, "lMeteo (potential ET from METEO.IN)")
            file.refuse(vapour, "lVapor (vapour flow)")
            file.refuse(file.is_set(7), "lIrrig (triggered irrigation)")
        file.refuse(snow and self.has_heat, "lSnow (snow)")

    def _read_boundaries(self) -> None:
        file = self.file
        file.read("MaxIt:i TolTh TolH", skip=2)
        self.top_varies, self.ponds, self.top_code, self.starts_from_theta = file.read(
            "TopInf:b WLayer:b KodTop:i lInitW:b", skip=1
        )
        codes = (-1, 0, 1) if self.top_varies else (-1, 1)
        file.require(
            self.top_code in codes, f"KodTop is {self.top_code}, but must be one of {codes}."
        )
        is_atmospheric = self.top_varies and self.top_code == -1
        file.refuse(
            self.ponds and self.top_code != 1 and not is_atmospheric,
            "WLayer (ponding) on a surface that is not atmospheric",
        )
        fields = "BotInf:b qGWLF:b FreeD:b SeepF:b KodBot:i" + " qDrain:b hSeep" * (
            self._version > 3
        )
        row = file.read(fields, skip=1)
        self.bottom_varies, discharges, self.drains_freely, self.seeps, self.bottom_code = row[:5]
        self.seepage_head = row[6] if self._version > 3 else 0.0
        file.refuse(row[5] if self._version > 3 else file.is_set(6), "qDrain (tile-drain formulas)")
        file.require(sum(row[1:4]) <= 1, "more than one of qGWLF, FreeD and SeepF is on. Keep one.")
        file.require(
            any(row[1:4]) or self.bottom_code in (-1, 1),
            f"KodBot is {self.bottom_code}, but must be -1 or 1.",
        )
        self.top_flux = self.bottom_flux = self.transpiration = 0.0
        if (not self.top_varies and self.top_code == -1) or (
            self.bottom_code == -1 and not any(row[:4])
        ):
            self.top_flux, self.bottom_flux, self.transpiration = file.read("rTop rBot rRoot", 1)
        self.discharge = file.read("GWL0L Aqh Bqh", skip=1) if discharges else None

    def _read_soils(self) -> list[Keys]:
        file, soils = self.file, []
        file.read("hTab1 hTabN", skip=1)
        model, hysteresis = file.read("iModel:i iHyst:i", skip=1)
        file.refuse(hysteresis > 0, "iHyst (hysteresis)")
        file.refuse(
            model in _UNSUPPORTED_MODELS,
            f"iModel = {model} ({_UNSUPPORTED_MODELS.get(model)})",
            "Choose a model from 0 to 5",
        )
        file.require(0 <= model <= 5, f"iModel is {model}, but must lie from 0 to 5.")
        extras = {1: " thm tha thk Kk", 5: " w2 Alfa2 n2"}.get(model, "")
        for k in range(self._materials):
            row = file.read(f"thr ths Alfa n Ks l{extras}", skip=k == 0)
            soils.append(checked_soil(file, k + 1, _soil(model, *row), self.units))
        return soils

    def _read_time(self) -> None:
        file = self.file
        count = file.read("dt dtMin dtMax dMul dMul2 ItMin:i ItMax:i MPL:i", skip=2)[-1]
        file.count("MPL", count, 0, "outputs")
        self.start, self.end = file.read("tInit tMax", skip=1)
        file.require(self.end > self.start, "tMax must be later than tInit.")
        self.print_interval = 0.0
        if self._version > 2:
            prints, _, interval, _ = file.read("lPrintD:b nPrintSteps:i tPrintInterval lEnter:b", 1)
            self.print_interval = max(interval, 0.0) * prints
        self.prints = file.repeat("TPrint", count, skip=1)

    def _read_growth(self) -> str | Rows | Verhulst:
        file, is_new = self.file, self._version >= 4
        file.line += 1
        (kind,) = file.read("iRootIn:i", skip=1) if is_new else (2,)
        file.require(kind in (0, 1, 2), f"iRootIn is {kind}, but must be 0, 1 or 2.")
        if kind == 0:
            return "records"
        if kind == 1:
            count, rows = file.count("nGrowth", file.read("nGrowth:i", skip=1)[0]), Rows()
            for _ in range(count):
                file.add_rising(rows, "Time RootDepth", "times of root growth must rise.", skip=1)
                file.require(rows[-1][1] >= 0, "RootDepth is positive downward. Drop its sign.")
            return rows
        halfway, sowing, time, harvest, initial, depth, final, *period = file.read(
            "iRFak:i tRMin tRMed tRHarv xRMin xRMed xRMax" + " tRPeriod" * is_new, skip=1
        )
        if halfway == 1:
            time, depth = (sowing + harvest) / 2, (initial + final) / 2
        initial, period_length = max(initial, 0.001), period[0] if period else float("inf")
        file.require(
            0 <= sowing < min(harvest, period_length)
            and (initial == final or (sowing < time and initial < depth <= final)),
            "root growth needs 0 ≤ tRMin < tRMed, tRHarv and tRPeriod, and xRMin < xRMed ≤ xRMax.",
        )
        return Verhulst(sowing, harvest, period_length, initial, final, time, depth)

    def _read_uptake(self, solutes: int) -> None:
        file = self.file
        if self.has_heat or self.has_solutes:
            while "BLOCK G" not in file.text("BLOCK G, on root water uptake").upper():
                pass
        else:
            file.line += 1
        has_index = self._version > 2
        model, *limits = file.read("iMoSink:i" + " cRootMax" * solutes + " OmegaC" * has_index, 1)
        if has_index:
            self.critical_index = min(max(limits[-1], 0.0), 1.0)
            if file.values_on_line() > solutes + 2:
                file.warn(
                    f"there are more values than the {solutes} solute(s) of PROFILE.DAT call for. As in "
                    f"HYDRUS, OmegaC is taken as {limits[-1]:g}. Remove cRootMax if that is not meant."
                )
        if model == 0:
            self.stresses = read_feddes(file, len(self.soils), self.units, 1, zeros_tolerate=True)
        else:
            h50, p = file.read("h50 p", skip=1)
            keys = checked_stress(file, {"model": "s-shape", "h50": h50, "p": p}, self.units)
            self.stresses = [keys] * len(self.soils)
        if self.has_solutes:
            file.line += 1
            if file.peek() is not None:
                file.text("lSolRed")
                file.refuse(file.is_set(1), "lSolRed (uptake lessened by salinity)")


def _word(line: str) -> str:
    return (line.split() or [""])[0]


def _soil(model: int, *row: float) -> Keys:
    theta_r, theta_s, alpha, n, ks, l, *extras = row
    common = {"theta_r": theta_r, "theta_s": theta_s}
    shape = {"alpha": alpha, "n": n, "ks": ks, "l": l}
    if model == 1:
        theta_m, theta_a, theta_k, k_k = extras
        return nine_parameters(theta_s, theta_a, theta_m, theta_k, k_k, **shape)
    if model == 4:
        return {"model": "kosugi", **common, "median_head": -alpha, "sigma": n, "ks": ks, "l": l}
    keys: Keys = {"model": {2: "brooks-corey", 5: "durner"}.get(model, "van-genuchten")}
    keys |= common | shape | dict(zip(("w2", "alpha2", "n2"), extras, strict=False))
    return keys | ({"air_entry": "-2 cm"} if model == 3 else {})
