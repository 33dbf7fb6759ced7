"""A seeded family of honest hurricane models that are as rough as vendors' are, and their filings.

    model = RoughModel.draw(7)                     # any field can be set: draw(7, noise=0.02)
    model.totals("cat5", {"CP": ..., "Rmax": ...})  # at any factor values
    filing = Filing.draw(7)                        # that model, printed, on Form S-6
    filing.check(), filing.write(folder)

The physics is written apart from `auditor.models`, so that the checks are not tried on the models
that they grew up with. Distances are miles, speeds mph and pressures mb.
"""

import zlib
from dataclasses import dataclass, field, replace
from functools import cache

import numpy as np
import xlsxwriter
from scipy import special

import auditor
from auditor.checks.catalog import check
from auditor.designs.issue import draw_input_set
from auditor.domain.findings import MEAN, Key
from auditor.domain.input_set import Block, InputSet
from auditor.domain.submission import Declaration, Restatement, Submission, Values
from auditor.formats.submissions import Reading

TOTAL, MAP = "total_loss", "loss"
HOUSE = 100_000
FORM_FACTORS = ("CP", "Rmax", "VT", "WSP", "CF", "FFP", "Quantile")
DEFAULTS = {"VT": 15.0, "WSP": 0.5, "CF": 0.875, "FFP": 1013.0, "Quantile": 0.5}
"""What a model uses for a factor that it ignores or is not given."""
CONSTANTS = ("air_density", "decay", "asymmetry", "gust_factor", "half_damage", "breadth")
"""The physical constants that `RoughModel.changed` can scale."""
NOISE_KINDS = ("fresh", "vector", "fixed", "chaotic")
WORKBOOKS = ("issued", "dependent", "constant", "blank", "dropped")


@cache
def form_inputs(seed=1, runs=100):
    """A Form S-6 input set on the practice coastline."""
    return draw_input_set(auditor.load_standard("form-s6-2025"), seed=seed, runs=runs)


@dataclass(frozen=True)
class RoughModel:
    """The defaults are a smooth model with hourly steps; `draw` mixes the rough traits in."""

    seed: int = 0
    profile: str = "holland"  # or "rankine", "exponential"
    whole_inputs: bool = False  # CP, FFP, Rmax and VT are rounded to whole units
    wind_step: float = 0  # the peak wind is rounded to so many mph
    shapes: int = 0  # WSP picks one of so many profiles
    shape_reversed: bool = False
    rmax_tie: float = 0  # Rmax grows as the pressure deficit falls, to this power
    ignored: str = ""
    quantile_role: str = ""  # or "decay", "vulnerability", "seed"
    threshold: float = 45  # no damage below this sustained wind
    half_damage: float = 150  # the wind that does half the greatest damage
    steepness: float = 3
    damage_curve: str = "sigmoid"  # or "power", which reaches the ceiling; "deductible", with jumps
    ceiling: float = 1  # the greatest damage, as a share of the house
    terrain: float = 0  # the wind differs by up to this share between vertices
    noise: float = 0  # the relative standard deviation of a total
    noise_kind: str = "fresh"
    """`fresh` in each run; one seed a `vector`; one `fixed` seed, with a draw for each house; or
    one fixed seed whose draws are used in an order that any change of input upsets (`chaotic`)."""
    air_density: float = 1.15
    decay: float = 0.04  # of the pressure deficit, an hour
    asymmetry: float = 0.6  # the share of the forward speed that adds to the wind
    gust_factor: float = 1
    breadth: float = 1  # scales Rmax
    repeat: int = 0  # another number gives other fresh noise
    inputs: InputSet | None = field(default=None, compare=False, repr=False)
    """Whose grid is used; the practice coastline by default."""

    @classmethod
    def draw(cls, seed, **fixed):
        rng = np.random.default_rng([seed, 1])

        def pick(*options):
            return options[rng.integers(len(options))]

        saturates = rng.random() < 0.25
        traits = {
            "profile": pick("holland", "rankine", "exponential"),
            "whole_inputs": pick(False, False, True),
            "wind_step": pick(0, 0, 1, 5),
            "shapes": pick(0, 0, 0, 3, 4, 5),
            "shape_reversed": pick(False, False, True),
            "rmax_tie": pick(0, 0, rng.uniform(0.2, 0.5)),
            "ignored": pick("", "", "", "", "", "VT", "CF", "FFP", "WSP"),
            "quantile_role": pick("", "", "", "decay", "vulnerability", "seed"),
            "threshold": pick(rng.uniform(35, 60), rng.uniform(60, 75)),
            "half_damage": rng.uniform(82, 100) if saturates else rng.uniform(115, 165),
            "steepness": rng.uniform(3, 5) if saturates else rng.uniform(2, 3.5),
            "ceiling": pick(1, rng.uniform(0.6, 1)),
            "terrain": pick(0, 0.05, 0.1),
            "noise": pick(0, 0.005 * 10 ** rng.random()),
            "noise_kind": pick("fresh", "fresh", "vector", "vector", "fixed", "chaotic"),
            "decay": rng.uniform(0.02, 0.08),
            "asymmetry": rng.uniform(0.4, 1),
        }
        if traits["quantile_role"] == "seed":
            traits["noise"] = 0.005 * 10 ** rng.random()
        traits["damage_curve"] = pick("sigmoid", "sigmoid", "power", "power", "deductible")
        traits["gust_factor"] = pick(1, rng.uniform(1, 1.2) if saturates else rng.uniform(0.8, 1))
        traits["breadth"] = pick(1, rng.uniform(1, 1.3))
        return cls(seed, **traits | fixed)

    def without_noise(self):
        return replace(self, noise=0)

    def changed(self, constant, by=1.05):
        """Another version of the model, with one of `CONSTANTS` scaled."""
        return replace(self, **{constant: getattr(self, constant) * by})

    @property
    def is_noisy(self):
        """Whether some UA block scatters about its curve."""
        return bool(self.noise) and (self.noise_kind != "fixed" or self.quantile_role == "seed")

    @property
    def idle(self):
        """The factors that change nothing."""
        return {self.ignored, "" if self.quantile_role else "Quantile"} - {""}

    def __call__(self, inputs, scenario, block):
        """As the models of `auditor.models` are called."""
        maps = replace(self, inputs=inputs).maps(scenario, inputs.columns(scenario, block), block)
        return {MAP: maps, TOTAL: maps.sum(axis=1)}

    def totals(self, scenario, factors, block=""):
        return self.maps(scenario, factors, block).sum(axis=1)

    def at_quantiles(self, scenario, quantiles):
        """The `factors` that `maps` and `totals` take, from quantiles [runs, 7]."""
        standard = (self.inputs or form_inputs()).standard
        return dict(zip(standard.factors, standard.realize(scenario, quantiles).T, strict=True))

    def maps(self, scenario, factors, block=""):
        """Dollars [runs, land vertices], from a column of values for each factor.

        Row i is vector i + 1. The scenario and the block only seed the noise.
        """
        count = len(factors["CP"])
        used = {name: np.full(count, value) for name, value in DEFAULTS.items()}
        used |= {name: np.asarray(v, float) for name, v in factors.items() if name not in self.idle}
        if self.whole_inputs:
            used |= {name: np.round(used[name]) for name in ("CP", "FFP", "Rmax", "VT")}
        if self.shapes:
            chosen = np.minimum(np.floor(used["WSP"] * self.shapes), self.shapes - 1)
            used["WSP"] = (chosen + 0.5) / self.shapes
        parts = (
            {name: column[start : start + 50, None] for name, column in used.items()}
            for start in range(0, count, 50)
        )
        damage = np.vstack([self._damage(self._peak_wind(part), part) for part in parts])
        if self.noise:
            damage = damage * self._noise(scenario, block, used, damage.shape[1])
        return HOUSE * np.clip(damage.astype(float), 0, 1)

    def _peak_wind(self, factors):
        grid = (self.inputs or form_inputs()).grid
        x, y = grid.x[grid.land].astype(np.float32), grid.y[grid.land].astype(np.float32)
        given = {name: column.astype(np.float32) for name, column in factors.items()}
        deficit, speed = (factors["FFP"] - factors["CP"]).astype(np.float32), given["VT"]
        rmax = given["Rmax"] * self.breadth * (60 / deficit) ** self.rmax_tie
        shape = 1 - given["WSP"] if self.shape_reversed else given["WSP"]
        decay = self.decay * (0.5 + given["Quantile"] if self.quantile_role == "decay" else 1)
        # The peak comes at a whole hour next to one of the eyewall's two passages.
        half_chord = np.sqrt(np.maximum(rmax**2 - y**2, 0))
        front, back = np.floor((x - half_chord) / speed), np.floor((x + half_chord) / speed)
        peak = np.float32(0)
        for hour in (front, front + 1, back, back + 1):
            hour = np.clip(hour, 0, 12)
            radius = np.maximum(np.sqrt((speed * hour - x) ** 2 + y**2), 0.1)
            strongest = np.sqrt(deficit * np.exp(-decay * hour) * (1.15 / self.air_density))
            reach = self._profile(radius / rmax, shape)
            forward = self.asymmetry * speed * y / radius
            peak = np.maximum(peak, (16.5 * strongest * given["CF"] + forward) * reach)
        roughness = np.random.default_rng([self.seed, 2]).uniform(-0.5, 0.5, len(x))
        peak = peak * (self.gust_factor * (1 + self.terrain * roughness)).astype(np.float32)
        return self.wind_step * np.round(peak / self.wind_step) if self.wind_step else peak

    def _profile(self, scaled, shape):
        """The wind as a share of the strongest, at a radius in units of Rmax."""
        if self.profile == "holland":
            b = 1.1 + 0.8 * shape
            core = np.minimum(np.exp(-b * np.log(scaled)), 40)
            return np.sqrt(b / 1.5 * core * np.exp(1 - core))
        if self.profile == "rankine":
            return np.minimum(scaled, np.exp((0.35 * shape - 0.75) * np.log(scaled)))
        return np.minimum(scaled, np.exp((1 - scaled) / (2.5 + 4 * shape)))

    def _damage(self, wind, factors):
        half = self.half_damage
        if self.quantile_role == "vulnerability":
            half = (half * (1.06 - 0.12 * factors["Quantile"])).astype(np.float32)
        excess = np.maximum(wind - self.threshold, 0) / (half - self.threshold)
        power = np.exp(self.steepness * np.log(np.maximum(excess, 1e-6))) * (excess > 0)
        if self.damage_curve == "sigmoid":
            return self.ceiling * power / (1 + power)
        if self.damage_curve == "power":
            return self.ceiling * np.minimum(power / 2, 1)
        return self.ceiling * np.where(power > 1, 1, power / 2 * (power > 0.01))

    def _noise(self, scenario, block, factors, vertices):
        count = len(factors["CP"])
        if self.quantile_role == "seed":
            draws = self._hashed([factors["Quantile"]])
        elif self.noise_kind == "chaotic":
            draws = self._hashed([factors[name] for name in FORM_FACTORS])
        elif self.noise_kind == "fixed":
            draws = np.random.default_rng([self.seed, 3]).normal(size=vertices)
            return 1 + 3 * self.noise * draws
        elif self.noise_kind == "vector":
            draws = np.random.default_rng([self.seed, 4]).normal(size=count)
        else:
            stream = zlib.crc32(f"{scenario}/{block}/{self.repeat}".encode())
            draws = np.random.default_rng([self.seed, 5, stream]).normal(size=count)
        return 1 + self.noise * draws[:, None]

    def _hashed(self, columns):
        rows = np.round(np.column_stack(columns), 9)
        hashes = np.array([zlib.crc32(row.tobytes(), self.seed) for row in rows], np.uint64)
        mixed = hashes * np.uint64(0x9E3779B97F4A7C15) >> np.uint64(32)
        return special.ndtri((mixed + 0.5) / 2**32)


@dataclass(frozen=True)
class Printing:
    dollar_step: float = 1
    percent_decimals: int = 2
    map_decimals: int = 4
    map_truncated: bool = False

    @classmethod
    def draw(cls, seed):
        rng = np.random.default_rng([seed, 6])
        return cls(
            float(rng.choice([0.01, 1, 1, 1000])),
            int(rng.choice([2, 2, 2, 4])),
            int(rng.choice([4, 4, 4, 6])),
            bool(rng.random() < 0.25),
        )

    def dollars(self, totals):
        return np.round(np.round(totals / self.dollar_step) * self.dollar_step, 2)

    def fractions(self, means):
        cut, scale = np.floor if self.map_truncated else np.round, 10**self.map_decimals
        return cut(means / HOUSE * scale) / scale


def own_inputs(issued, workbook, factor):
    """The runs of a modeler who makes Rmax follow CP, or goes without a factor."""
    if workbook == "issued":
        return issued
    blocks, data = {}, issued.standard.model_dump(exclude_defaults=True)
    if workbook == "dependent":
        for (scenario, name), block in issued.blocks.items():
            pressure, values = issued.factor(scenario, "CP"), block.values.copy()
            values[:, 1] *= 1 + 0.12 * (values[:, 0] - pressure.mean()) / pressure.std()
            blocks[scenario, name] = values
        for scenario, plan in data["scenarios"].items():
            sizes = sorted(blocks[scenario, "sa"][:, 1].tolist())
            plan["distributions"]["Rmax"] = {"type": "empirical", "values": sizes}
            plan["correlations"] = []
        data["designs"] = {"ua": {}, "sa": {"method": "file", "file": "the workbook"}}
    else:
        del data["factors"][factor]
        for (scenario, name), block in issued.blocks.items():
            if name != f"ua-{factor}":
                blocks[scenario, name] = np.delete(block.values, FORM_FACTORS.index(factor), 1)
    standard = type(issued.standard).model_validate(data)
    blocks = {name: Block(v, standard.quantiles_of(name[0], v)) for name, v in blocks.items()}
    return InputSet(standard, blocks, issued.grid)


@dataclass(frozen=True, eq=False)
class Filing:
    """A model's answers to Form S-6. To seed a slip, `replace` its `totals` or `means`."""

    model: RoughModel
    issued: InputSet
    inputs: InputSet  # as they were run
    totals: dict  # dollars [runs] before printing, by (scenario, block)
    means: dict  # dollars [land vertices] before printing, by scenario
    printing: Printing = Printing()
    workbook: str = "issued"  # one of WORKBOOKS
    absent: str = ""  # the factor that the workbook has constant, blank or dropped
    unused: tuple = ()  # as declared

    @classmethod
    def of(cls, model, issued=None, *, printing=None, workbook="issued", absent="FFP", unused=()):
        issued = issued or form_inputs()
        absent = "" if workbook in ("issued", "dependent") else absent
        inputs, totals, means = own_inputs(issued, workbook, absent), {}, {}
        for scenario, block in inputs.blocks:
            answer = model(inputs, scenario, block)
            totals[scenario, block] = answer[TOTAL]
            if block == "sa":
                means[scenario] = answer[MAP].mean(axis=0)
        model, printing = replace(model, inputs=inputs), printing or Printing()
        return cls(model, issued, inputs, totals, means, printing, workbook, absent, unused)

    @classmethod
    def draw(cls, seed, issued=None, *, workbook=None, **fixed):
        """The model, its printing, its workbook and its declaration all follow from the seed."""
        model, rng = RoughModel.draw(seed, **fixed), np.random.default_rng([seed, 7])
        drawn = str(rng.choice(WORKBOOKS, p=[0.76, 0.06, 0.06, 0.06, 0.06]))
        absent, declares = str(rng.choice(["VT", "WSP", "CF", "FFP"])), rng.random() < 0.5
        workbook = workbook or drawn
        unused = (model.ignored,) if model.ignored and declares and workbook == "issued" else ()
        printing = Printing.draw(seed)
        return cls.of(
            model, issued, printing=printing, workbook=workbook, absent=absent, unused=unused
        )

    def percents(self, totals):
        return np.round(100 * totals / self.inputs.exposure(TOTAL), self.printing.percent_decimals)

    def reading(self):
        """What reading the files would give, without the files."""
        values, restated = {}, []
        percent = self.inputs.exposure(TOTAL) / 100
        for (scenario, block), totals in self.totals.items():
            key, file = Key(scenario, block, TOTAL), "SA.dat" if block == "sa" else "UA.dat"
            values[key] = Values(self.printing.dollars(totals)[:, None], file)
            shares = Values(percent * self.percents(totals)[:, None], file)
            step = np.full(shares.array.shape, percent / 10**self.printing.percent_decimals)
            restated.append(
                Restatement(key, "its share of the exposure", shares, step, values[key])
            )
        for scenario, means in self.means.items():
            dollars = HOUSE * self.printing.fractions(means)[None]
            values[Key(scenario, MEAN, MAP)] = Values(dollars, "Contour.dat")
        declaration = Declaration(unused=self.unused)
        return Reading(self.inputs, Submission("rough", declaration, values, tuple(restated)), ())

    def check(self):
        return check(self.reading())

    def write(self, folder):
        """The form's four files, with the workbook and the declaration if it has its own."""
        folder.mkdir(parents=True, exist_ok=True)
        cents = 2 if self.printing.dollar_step < 1 else 0
        sa, ua, contour = [], [], []
        for (scenario, block), totals in self.totals.items():
            pairs = zip(self.printing.dollars(totals), self.percents(totals), strict=True)
            rows = [
                f"{scenario[3:]} {run:4d} {dollars:#14.{cents}f} "
                f"{percent:9.{self.printing.percent_decimals}f}\n"
                for run, (dollars, percent) in enumerate(pairs, 1)
            ]
            if block == "sa":
                sa += rows
            else:
                ua += [f"{FORM_FACTORS.index(block[3:]) + 2} {row}" for row in rows]
        cells = self.inputs.cells(MAP)
        for scenario, means in self.means.items():
            contour += [
                f"{scenario[3:]} {x:4g} {y:4g} {mean:9.{self.printing.map_decimals}f}\n"
                for x, y, mean in zip(cells.x, cells.y, self.printing.fractions(means), strict=True)
            ]
        ua.sort(key=lambda row: row[0])
        files = {"ExpectedHurricaneLossCost": sa, "HurricaneLossCostContour": contour}
        for role, rows in (files | {"SA": sa, "UA": ua}).items():
            (folder / f"RGH25{role}.dat").write_text("".join(rows))
        if self.unused:
            (folder / "submission.toml").write_text(f"unused = {list(self.unused)}\n")
        if self.workbook != "issued":
            self._write_workbook(folder / "FormS6Input.xlsx")
        return folder

    def _write_workbook(self, path):
        gone = self.absent if self.workbook == "dropped" else ""
        factors = [factor for factor in FORM_FACTORS if factor != gone]
        filler = DEFAULTS[self.absent] if self.workbook == "constant" else None
        with xlsxwriter.Workbook(path) as book:
            for block in ("sa", *(f"ua-{factor}" for factor in factors)):
                sheet = book.add_worksheet(
                    "SA all Variables" if block == "sa" else f"UA for {block[3:]}"
                )
                for place, scenario in enumerate(self.inputs.standard.scenarios):
                    left, runs = 1 + place * (len(factors) + 1), len(self.totals[scenario, "sa"])
                    sheet.write(0, left + 2, f"Input for Category {scenario[3:]}")
                    for column, factor in enumerate(factors, left):
                        if factor == self.absent:
                            cells = [filler] * runs
                        elif (scenario, block) in self.inputs.blocks:
                            cells = self.inputs.factor(scenario, factor, block).tolist()
                        else:
                            cells = self.issued.factor(scenario, factor, block).tolist()
                        sheet.write_column(1, column, [factor, *cells])
                sheet.write_column(0, 0, ["Input", "Vector", *range(1, runs + 1)])
