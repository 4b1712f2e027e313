"""The words by which `init` knows a table, a column or a code. Patterns are matched in `bare` names."""

import re
import unicodedata

from warehouse.reading.events import PLANNED_WORDS

TABLE_WORDS = {
    "nodes": "node|station|bus|cabin|nodi|nudo|knoten|poste",
    "customers": "customer|consum|meter|utent|client|kunde",
    "branches": "branch|line|main|segment|link|rami|tratt|circuit|feeder|tramo|trecho|leitung|troncon",
    "cables": "cable|cavi|kabel",
    "joints": "joint|splice|giunt|muffe",
    "devices": "device|switch|breaker|fuse|interruttor|schalter|chave",
    "failures": (
        "fail|fault|outage|interru(?!ttor)|break(?!er)|incident|guast|stoerung|storung|storing|averia|coupure"
    ),
    "load": "load|demand|caric|carga",
    "weather": "weather|meteo|temp|wetter|clima",
    "spend": "spend|cost|maint|spes",
    "inspections": "inspect|ispez",
    "candidate_works": "candidate|quote",
    "work_progress": "progress|avanzament",
    "work_spend": "work.*(spend|paid)|payment|pagament",
}
ID = "(id|code|cod|no|nr|num|number|ref|key|name|nome)"
_CUSTOMERS = "customer|cust$|consum|client|utent|user|kunde|abonn|premises"
_START, _END = (
    "start|begin|iniz|inic|debut|anfang",
    "restor|^end|end(ed|date|time|at|utc)?$|finish|fim|fine|fin$|ende$|ripristin|cleared",
)

COLUMN_WORDS = {
    "from_node": (
        r"^(from|start|source|da|von|de)(node|bus|station|id|nodo)*$|(node|bus|nodo)(from|[1a])$",
        None,
    ),
    "to_node": (r"^(to|end|target|a|nach)(node|bus|station|id|nodo)*$|(node|bus|nodo)(to|[2b])$", None),
    "feeder_id": ("feeder|alimentador|abgang|depart$", f"circuit{ID}?$|linea$"),
    "installed_on": ("install|laid|commission|built|posa|baujahr|inservice", "^(year|anno)$"),
    "retired_on": ("retire|decommission|abandon|dismiss|stillleg|stillgelegt|removed(on|date)", None),
    "replaces": (f"^(replaces|predecessor|(former|old|previous)(branch|line|asset)?{ID})$", None),
    "started_at": (
        f"{_START}|(time|date)off|(incident|fault|failure|outage|event)(date|time)",
        "^(date|time|datetime|data|datum|fecha|timestamp)$",
    ),
    "restored_at": (f"{_END}|(time|date)on$", None),
    "customer_minutes": (f"({_CUSTOMERS}|cust).*min|min.*({_CUSTOMERS})|^(cmi|cml|cmos)$", None),
    "duration_minutes": ("durat|durac|dauer|duree", "minutes|hours|hrs"),
    "measured_at": (
        "^(ts|time|timestamp|date|datetime|data|dataora|datum|validtime)$",
        "time|date|period|stamp",
    ),
    "inspected_on": ("inspect|ispez", "date|data"),
    "month": ("month|period|mese|monat|^mes$|mois", "date|data|year"),
    "length_km": (
        "length|^len|lungh|lange|laenge|longitud$|longueur|comprim",
        "km$|miles|metres|meters|feet",
    ),
    "normally_open": ("open|apert|abert|offen", "stat[eou]|estado|position|ope$"),
    "customers": (
        f"({_CUSTOMERS}).*(affect|interr|out|off|lost|disal|afetad|betroffen)|(affect|interr|betroffen).*({_CUSTOMERS})",
        _CUSTOMERS,
    ),
    "count": (f"^count$|{_CUSTOMERS}", None),
    "average_load_kw": ("(av|mean|medi|mitt).*kw|kw.*(av|mean|medi|mitt)", "kw$|^kw"),
    "peak_load_kw": ("(peak|max|punta|spitz).*kw$", None),
    "voltage_kv": ("(volt|tensi|spann|^vn|^un).*kv$|^kv$", None),
    "ampacity_a": ("^ampacity(a|amps)?$|^(rating|ratedcurrent|imax|portata)(a|amps)$", None),
    "capacity_kw": ("^(capacity|rating|limit).*kw$", None),
    "load_mw": ("mw$", "demand|load|caric|carga|kw$|[kmg]wh$|consum|energ"),
    "temperature_c": ("^temp|airtemp|^(t2m|2t|tavg|tmean|tas|tmp[cf]?)$", "temp|^t$|^tt"),
    "humidity_pct": ("humid|umid|^rh|^relh$|feuchte", None),
    "dew_point_c": ("dew|^(d2m|2d|dwpt|dwp[cf]|td)$", None),
    "gust_ms": ("gust|raffic|rafaga|rafale|boee?n?$|^(wpgt|i10fg|fg10)$", None),
    "wind_ms": ("windspeed|^(wspd|wind)(ms|kmh|kt|mph)?$|velocita.*vento|windgeschw", None),
    "rain_mm": ("rain|precip|pioggia|lluvia|niederschlag|^prcp$", None),
    "snow_cm": ("snowfall|^snow(cm|mm)?$|neuschnee", None),
    "overhead": ("overhead|aere[oa]|freileitung", None),
    "trench_id": (f"^(trench|duct|ductbank){ID}?$", None),
    "insulation": ("insul|isol", None),
    "conductor": ("condu", None),
    "cause": ("caus|ursache|fatogerador", "reason|motivo|grund"),
    "component": ("^component", None),
    "planned": ("planned|programm|scheduled|geplant", None),
    "remote": ("remote|scada|telec", None),
    "kind": ("^(type|tipo|typ|kind)$", "type$|^tip|^typ"),
    "area": ("^(area|district|depot|zone|region)$", None),
    "action": ("action|activity", "work|type|categor"),
    "amount": ("amount|importo|betrag", "cost|spend|value"),
    "peak_load_pct": ("load.*(pct|percent|%)|utili[sz]ation|loading", None),
    "x": ("^(x|lon|lng|long|longitude|east|easting|xcoord|coordx)$", None),
    "y": ("^(y|lat|latitude|north|northing|ycoord|coordy)$", None),
    "branch_id": (rf"(branch|line|main|segment|asset|ramo){ID}?$", None),
    "node_id": (f"^(node|station|substation|bus|cabina|transformer){ID}?$", None),
    "device_id": (f"^(device|(protective|operating|tripped)device|fuse|recloser){ID}?$", None),
    "source_id": (f"^(meter|source){ID}?$", None),
    "station_id": (f"^station{ID}?$", None),
}
"""By our column: the words that clearly name it, and those that may."""
NOT_THE_COLUMN = {
    "customers": "critical|medical|priority|served|min|hour|hrs|type|class|id$|name",
    "count": "id$|no$|number$|code|name|type|kw",
    "duration_minutes": f"{_CUSTOMERS}|cust|averag|mean",
    "started_at": "creat|report|updat|estimat",
    "restored_at": "estimat|etr|updat",
    "length_km": "^shape|perkm",
    "average_load_kw": "kwh|peak|max",
    "temperature_c": "dew|apparent|soil|max|min(?!g)",
    "load_mw": "forecast",
    "gust_ms": "dir|time|august",
    "wind_ms": "gust|dir|min",
    "rain_mm": "prob|hours|flag|type",
}
ENDS = [
    ("1", "2"),
    ("a", "b"),
    ("from", "to"),
    ("start", "end"),
    ("ini", "fim"),
    ("i", "j"),
    ("von", "nach"),
    ("da", "a"),
]
"""How the names of a line's two end columns differ."""
LENGTH_UNITS = {
    "km|kilomet|chilomet|quilomet": 1,
    "mile|mi$": 1.609344,
    "kilofeet|kft$": 0.3048,
    "feet|ft$": 0.0003048,
    "metr|meter|[hn]m$": 0.001,
}
"""The km in the unit that a heading names. The first that matches counts."""

CODES: dict[str, dict[str, str | bool]] = {
    "planned": {
        f"^(un|non|nao|no|not|nicht|on|senza)({PLANNED_WORDS})|forced|accident|fault": False,
        f"^(con)?({PLANNED_WORDS})": True,
    },
    "normally_open": {
        "open|apert|abert|abiert|offen|ouvert": True,
        "closed|chius|fechad|cerrad|geschlossen|ferme": False,
    },
    "remote": {"remote|scada|telec": True, "manual|local": False},
    "nodes.kind": {
        "primar|^(hv|at)(mv|mt)$|umspannwerk": "primary",
        "second|distribution|^(mv|mt)(lv|bt)$": "secondary",
        "junction|joint|pole|tee$": "junction",
    },
    "devices.kind": {
        "breaker|reclos|^cb$|interruttore|religador": "breaker",
        "fus[ei]|sicherung": "fuse",
        "disconnect|isolat|se[cz]+iona|loadbreak|^(lbs|switch)$|trenn": "disconnector",
        "sensor|indicator|^fpi$": "sensor",
    },
}
"""By column, the words of its codes with their meanings."""
HAZARD_WORDS = {
    "trees": ("overhead", "tree|veget|limb|alber|baum|baeume|arbol|arvore|arbre"),
    "wind": ("overhead", "wind(?!ing|ow)|storm|gale|vento|viento|sturm|tempet|weather|maltempo"),
    "lightning": ("overhead", "lightning|thunder|fulmin|blitz|gewitter|rayo|foudre|descargaatmos"),
    "snow_and_ice": ("overhead", "snow|^ic(e|ing)|neve|ghiacc|schnee|nieve|neige|givre"),
    "animals": ("overhead", "animal|bird|squirrel|wildlife|uccell|vogel"),
    "vehicles": ("overhead", "vehicle|caraccident|veicol|fahrzeug|veiculo"),
    "digging": ("underground", "^dig|digin|digging|excavat|scav[oi]|bagger|tiefbau"),
}
"""By hazard: what it strikes, and the words of its causes."""
OPEN_AND_CLOSED = [("o", "c"), ("a", "c"), ("a", "f"), ("no", "nc"), ("na", "nc"), ("na", "nf")]


def bare(name: str) -> str:
    """A name in lower case, with only its letters, digits and per cent signs, and no accents."""
    return re.sub(r"[^a-z0-9%]", "", unicodedata.normalize("NFKD", name.casefold()))
