"""Units and currency signs, as they stand beside a number or in a row under the header."""

import re

from warehouse.schema import Column

CURRENCY = (
    r"(?:[A-Z]{1,2})?\p{Sc}|[Ee]uros?|[Kk]r\.?|zł|Kč|Ft|lei|Fr\.|Rs\.?|"
    "AED|ARS|AUD|BGN|BRL|CAD|CHF|CLP|CNY|COP|CZK|DKK|EUR|GBP|HKD|HUF|IDR|ILS|INR|ISK|JPY|KES|KRW|MXN|MYR|NGN|NOK|"
    "NZD|PEN|PHP|PLN|RON|RSD|SAR|SEK|SGD|THB|TRY|UAH|USD|ZAR"
)
CURRENCY_OF_SIGN = {
    "€": "EUR",
    "EURO": "EUR",
    "EUROS": "EUR",
    "£": "GBP",
    "R$": "BRL",
    "US$": "USD",
    "$": "USD",
}
_SUFFIXES = {
    "km": "km",
    "kw": "kW",
    "mw": "MW",
    "kv": "kV",
    "a": "A",
    "c": "°? ?C",
    "minutes": "min",
    "hours": "h",
    "ms": "m/s",
    "mm": "mm",
    "cm": "cm",
    "m": "m",
}
_FAHRENHEIT = (0.555556, -17.7778)


def _scales(**factors: float) -> dict[str, tuple[float, float]]:
    return {unit: (factor, 0) for unit, factor in factors.items()}


_FOREIGN_UNITS = {
    "km": _scales(m=1e-3, metres=1e-3, meters=1e-3, mi=1.609344, miles=1.609344, ft=3.048e-4, feet=3.048e-4),
    "mw": _scales(w=1e-6, kw=1e-3, gw=1e3, wh=1e-6, kwh=1e-3, mwh=1, gwh=1e3),
    "kw": _scales(w=1e-3, mw=1e3),
    "kv": _scales(v=1e-3),
    "a": _scales(ka=1e3),
    "minutes": _scales(s=1 / 60, sec=1 / 60, secs=1 / 60, seconds=1 / 60, h=60, hours=60, hrs=60),
    "hours": _scales(min=1 / 60, minutes=1 / 60, d=24, days=24),
    "c": {"f": _FAHRENHEIT, "fahrenheit": _FAHRENHEIT, "k": (1, -273.15), "kelvin": (1, -273.15)},
    "ms": _scales(
        **dict.fromkeys(("km/h", "kmh", "kph"), 1 / 3.6),
        kt=0.514444,
        kn=0.514444,
        knots=0.514444,
        mph=0.44704,
    ),
    "mm": _scales(cm=10, inches=25.4, inch=25.4),
    "cm": _scales(mm=0.1, inches=2.54, inch=2.54),
    "m": _scales(cm=0.01, mm=1e-3, ft=0.3048, feet=0.3048),
    "amount": _scales(keur=1e3, meur=1e6, **{"k€": 1e3, "m€": 1e6}),
}
"""By the unit in our column's name: other units that a file may state, each with its scale and offset."""
_UNIT = re.compile(
    r"[\[(]\D*[\])]|[kmg]?(?:w|va|var|v|a|wh|eur|[€$£])|(?:°|º|deg(?:rees)? ?)?[cfk]|celsius|fahrenheit|"
    r"%|percent|"
    r"pct|ohms?|ω|k?m|(?:kilo)?met(?:er|re)s?|mi|miles|ft|feet|s|sec|seconds|min|mins|minutes|h|hrs|hours|d|days|"
    r"years?|1/\w+|#|no\.?|nr\.?|n°|count|number|customers|usd|gbp|date|time|datetime|ts|timestamp|month|utc|gmt|"
    r"ces?t|local(?: time)?|[ymdhsajtg]{2,4}(?:[-/.: t]{0,2}[ymdhsajtgi]{1,4})*",
    re.IGNORECASE,
)


def unit_of(name: str) -> str:
    """The unit in one of our columns' names."""
    return name.rpartition("_")[2]


def foreign_unit(name: str, text: str) -> str | None:
    """The unit that ends a heading or fills a cell, such as `Load (kW)`, if it is not that of our column."""
    known = _FOREIGN_UNITS.get(unit_of(name), {})
    tidy = re.sub(r"deg(?:rees)?(?![a-z]{2})", " ", text.lower())
    word = next(reversed(re.findall(r"(?:[^\W\d_º]|[€/])+", tidy)), "")
    joined = (
        unit
        for unit in known
        if len(unit) > 2 or unit in ("kw", "mw")
        if word.endswith(unit) and not word.removesuffix(unit).endswith(("kilo", "centi", "milli"))
    )
    return word if word in known else None if "/" in word else max(joined, key=len, default=None)


def conversion(name: str, unit: str, step_hours: float | None = None) -> list[str]:
    """The keys of a mapping that turn a foreign unit into ours. Energy needs the hours between readings."""
    scale, offset = _FOREIGN_UNITS[unit_of(name)][unit]
    if unit.endswith("wh") and not step_hours:
        return [f"scale.{name} to {scale:.8g} over the hours between two readings"]
    scale /= step_hours if unit.endswith("wh") and step_hours else 1
    return [f"scale.{name} = {scale:.8g}"] * (scale != 1) + [f"offset.{name} = {offset:.8g}"] * bool(offset)


def is_unit(text: str) -> bool:
    """Whether a cell holds a unit, or the layout of a date such as `dd/mm/yyyy`."""
    return len(text) <= 24 and bool(_UNIT.fullmatch(text))


def sign_beside(column: Column) -> str | None:
    """A pattern for what may stand beside a number of this column: a currency, or the column's own unit."""
    return CURRENCY if column.is_money else _SUFFIXES.get(unit_of(column.name))
