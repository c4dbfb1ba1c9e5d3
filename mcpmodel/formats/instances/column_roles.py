"""The roles of the columns in a planner's tables, and the titles under which they are recognised."""

from __future__ import annotations

import re

from mcpmodel.formats.tables import times
from mcpmodel.formats.tables.cells import degrees, is_number
from mcpmodel.formats.tables.roles import Role
from mcpmodel.formats.tables.table import folded
from mcpmodel.formats.tables.units import LOADS
from mcpmodel.modelling.answers import truth

#: The words for a priority, by how much they count.
PRIORITIES = {
    word: level
    for level, words in enumerate(
        (
            "lowest|very low|optional",
            "low|l|c|niedrig|basse|baja|bassa",
            "|normal|medium|med|m|b|standard|regular|no|n|false|mittel|moyenne|media",
            "high|h|a|important|priority|express|vip|yes|y|true|x|hoch|haute|alta",
            "highest|very high|urgent|critical|must|top",
        ),
        1,
    )
    for word in words.split("|")
}
#: What a title such as 'Gross weight' or 'Max volume' measures, where it has no unit.
MEASURES = {
    "mass": "weight|wgt|^wt$|mass|payload|gewicht|nutzlast|zuladung|poids|peso|waga|вес",
    "volume": "vol(?:ume|$)|cub[ei]",
    "pallets": "pallet|palet",
    "pieces": "parcel|package|box|carton|crate|cases|pieces|colli|pakete",
}

_TIME = ("time",)
_WINDOW = (
    r".*(?:window|slot|timeframe|timerange|zeitfenster|creneau|tijdvenster|ventana|finestra|fascia).{0,8}"
    r"|(?:(?:open(?:ing)?|business|customer|delivery|receiving|shop|store|working|trading)(?:hours|hrs|times?))"
    r"|hours|tw|time|when|availab(?:le|ility)|(?:open|deliver)between|offnungszeit(?:en)?|liefer(?:zeit|ung)"
    r"|horaires?|horario|orario|(?:preferred|requested)time"
)
_EVENT = r"(?:time|tw|(?:time|delivery)?(?:window|slot)|deliver[y]?|arriv(?:e|al)|available|open|visit)?"
_OPEN = (
    rf"{_EVENT}(?:opens?|opening|from|starts?|begins?|earliest|early|after|notbefore|noearlierthan)"
    r"(?:at|time|hour|delivery|arrival|start|window)*|(?:uhrzeit|zeit|zeitfenster|lieferung)?(?:von|ab)"
    r"|fruhestens|offnet|ouverture|debut|apertura|desde|dalle|vanaf"
)
_CLOSE = (
    rf"{_EVENT}(?:closes?|closing|to|ends?|until|till|latest|late|before|notafter|n?o?t?laterthan|deadline)"
    r"(?:at|time|hour|delivery|arrival|start|window)*|cutoff(?:time)?"
    r"|(?:must)?(?:be)?(?:deliver(?:y|ed)?|arrive|due|need(?:ed)?|required|promised|complete|there|drop)?"
    r"(?:by|before)(?:time)?|deliverydue"
    r"|(?:uhrzeit|zeit|zeitfenster|lieferung)?bis|spatestens|schliesst|fermeture|fin|chiusura|cierre|hasta"
    r"|alle|entro|tot"
)
_SECOND = r"(?:second|2nd|other|alt|alternative|afternoon|pm)"
_PLACE = (
    r"(?:customer|cust|client|stop|shop|store|site|location|place|point|node|order|job|delivery|company"
    r"|account|outlet|recipient|consignee|destination|school|kunden?|auftrags?|cliente|klant|commande)"
)
_NUMBER = r"(?:name|id|no|nr|num|number|nummer|code|ref|reference)"
_AMOUNT = (
    r"(?:weight|wgt|wt|mass|load|demands?|quantity|qty|amount|size|volume|vol|cube|pallets?|parcels?|packages"
    r"|boxes|cartons|crates|cases|pieces|units|items|gewicht|menge|bedarf|volumen|paletten|poids|quantite"
    r"|demande|peso|cantidad|demanda|quantita|quantidade|waga|вес)"
)
_MOST = r"(?:max|maximum|maximal|maximale?|limit|cap)"
_VAN = r"(?:van|vehicle|truck|lorry|courier|driver|car|bike)"
_PAUSE = r"(?:lunch|meal|rest|driver)?(?:break|lunch|pause|pausa|pauze|mittagspause)"
_DEPOT = r"(?:depot|location|place|point|at|address|base|hub|site)"


def _second(pattern: str) -> str:
    return (
        rf"{_SECOND}(?:{pattern})|(?:{pattern})(?:2|b|pm|afternoon)|(?:time)?(?:window|tw|slot)2(?:{pattern})"
    )


def _first(pattern: str) -> str:
    return (
        rf"(?!{_SECOND}|.*2)(?:first|1st|morning|am)?(?:(?:time)?(?:window|tw|slot)1)?(?:{pattern})(?:1|am)?"
    )


def _is_window(cell: str) -> bool:
    return times.ranges(cell) is not None


def _is_limit(cell: str) -> bool:
    return times.is_nothing(cell) or is_number(cell)


def _is_angle(cell: str) -> bool:
    return is_number(cell) or degrees(cell) is not None


def _is_priority(cell: str) -> bool:
    return is_number(cell) or folded(cell) in PRIORITIES or bool(re.fullmatch(r"[pP][0-9]", cell))


def pair(cell: str) -> tuple[float, float] | None:
    """The two coordinates in a text such as '44.49, 11.34'."""
    bare = cell[:200].strip("()[] ")
    for mark in (r";", r",\s+", r",", r"\s*/\s*", r"(?<=[NSns])\s+", r"\s+"):
        if len(parts := re.split(mark, bare)) == 2:
            plain = all(re.fullmatch(r"\s*[+-]?[0-9]{1,14}(?:[.,][0-9]+)?\s*", part) for part in parts)
            first, second = (float(x.replace(",", ".")) if plain else degrees(x) for x in parts)
            if first is not None and second is not None:
                return first, second
    return None


def split_break(cell: str) -> tuple[str, str] | None:
    """The length and the window in a cell such as '30 min, 12:00-14:00'. One of them may be empty."""
    if times.is_duration(cell):
        return cell, ""
    if _is_window(cell):
        return "", cell
    for gap in re.finditer(r"[,;@( ]+(?:(?:between|in|at|from) )?", cell[:80]):
        length, window = cell[: gap.start()], cell[gap.end() :].rstrip(")")
        if times.is_duration(length) and window and _is_window(window):
            return length, window
    return None


STOPS = {
    "name": Role(
        "name",
        titles="label stop stop_name customer customer_name item client id stop_id customer_id order "
        "location",
        like=rf"{_PLACE}{_NUMBER}?|{_NUMBER}|nom|nome|nombre|naam|address|adresse|city|town",
    ),
    "type": Role("kind of row", titles="kind role", like=rf"{_PLACE}type|(?:is)?depot|typ|tipo", kept=True),
    "size": Role(
        "size",
        is_number,
        "demand weight load quantity qty volume parcels pallets",
        rf"(?:total|gross|net|order|delivery?|drop|cargo|parcel|package|item|no|number|num)*{_AMOUNT}"
        r"(?:count|total|delivered|todeliver)?|deliver(?:y|ies)?",
        "|total|order|net|gross|drop",
        LOADS,
        basic=True,
    ),
    "x": Role("x", is_number, "x_coord x_coordinate easting", "(?:coord|pos|loc)[a-z]*x|xpos", basic=True),
    "y": Role("y", is_number, "y_coord y_coordinate northing", "(?:coord|pos|loc)[a-z]*y|ypos", basic=True),
    "latitude": Role(
        "latitude",
        _is_angle,
        "lat",
        rf"(?:{_PLACE}|gps|geo|dest|drop)?lat(?:t?itud(?:e|ine)?)?(?:deg|dd|n)?|breite(?:ngrad)?"
        r"|breedtegraad",
        basic=True,
    ),
    "longitude": Role(
        "longitude",
        _is_angle,
        "lon lng long",
        rf"(?:{_PLACE}|gps|geo|dest|drop)?(?:lng|lon|long|longt?itud(?:e|ine)?)(?:deg|dd|e)?|langengrad"
        r"|lange|lengtegraad",
        basic=True,
    ),
    "coordinates": Role(
        "pair of coordinates",
        lambda cell: pair(cell) is not None,
        like=r"(?:gps|geo)?(?:coord(?:s|inates?|onnees)|koordinaten|position|gps|geocode|geolocation)"
        r"|lat(?:itude)?(?:lng|lon|long|longitude)|(?:lng|lon|long|longitude)lat(?:itude)?|xy",
        kept=True,
    ),
    "open": Role(
        "opening time",
        times.is_time,
        "opens opening earliest ready ready_time window_start window_open tw_start tw_open from start "
        "open_time opening_time start_time earliest_time earliest_arrival time_from time_window_start",
        _first(_OPEN),
        dimensions=_TIME,
    ),
    "close": Role(
        "closing time",
        times.is_time,
        "closes closing latest due due_date due_time deadline window_end window_close tw_end tw_close to end "
        "close_time closing_time end_time latest_time latest_arrival time_to time_window_end",
        _first(_CLOSE),
        dimensions=_TIME,
    ),
    "open2": Role("second opening time", times.is_time, like=_second(_OPEN), dimensions=_TIME, kept=True),
    "close2": Role("second closing time", times.is_time, like=_second(_CLOSE), dimensions=_TIME, kept=True),
    "window": Role("time window", _is_window, "time_window", _first(f"{_WINDOW}|{_OPEN}"), dimensions=_TIME),
    "window2": Role("second time window", _is_window, like=_second(_WINDOW), dimensions=_TIME, kept=True),
    "service": Role(
        "service time",
        times.is_duration,
        "service_time service_duration duration",
        r"(?:service|serv|svc|unload(?:ing)?|offload(?:ing)?|loading|handling|dwell|stay|standzeit|entlade"
        r"|entladung|ablade|dechargement|scarico|descarga|servizio|servicio)(?:time|duration|dur|zeit|dauer)?"
        r"|(?:stop|visit|job|drop(?:off)?|onsite|site|delivery)(?:duration|length)|(?:stop|onsite|drop|job)time"
        r"|time(?:needed|required)|wait(?:ing)?(?:time)?|(?:per|each)(?:stop|drop|visit)"
        r"|(?:time|duration)(?:at|on|per|to|for)(?:stop|site|customer|door|location|unload(?:ing)?|deliver)"
        r"|dauer|duree|durata|duracion|(?:temps|tiempo|tempo)(?:service|servicio|servizio|arret)",
        r"|time|stop|visit|(?:at|on|per)(?:stop|site|customer|door)|(?:visit|delivery|drop|job)time",
        _TIME,
    ),
    "pickup": Role(
        "amount to pick up",
        _is_limit,
        "pickups",
        rf"(?:to)?(?:pickups?|collect(?:ion|ions|ed)?|returns?|returned|backhaul|empties|abholung){_AMOUNT}?"
        rf"|{_AMOUNT}(?:to)?(?:pickup|pickedup|collect|collected|returned)",
        dimensions=LOADS,
        kept=True,
    ),
    "ships_to": Role(
        "stop that it ships to",
        like=rf"(?:ships?|shipped|shipment|deliver(?:s|y|ed)?|send|goes|carry|take|bring|drop(?:off)?)"
        rf"(?:to|at){_PLACE}?|destination|dest|to{_PLACE}|(?:delivery|dropoff)(?:stop|sibling)|dropoff",
        kept=True,
    ),
    "shipment": Role(
        "amount that it ships", _is_limit, like=rf"ship(?:ment|ped)?{_AMOUNT}", dimensions=LOADS, kept=True
    ),
    "release": Role(
        "release time",
        times.is_time,
        "release_time",
        r"released?(?:at|time)?|(?:goods|order)(?:ready|available)(?:at|from|time)?|readyatdepot",
        dimensions=_TIME,
        kept=True,
    ),
    "priority": Role(
        "priority", _is_priority, like="(?:order|stop|delivery)?prio.*|importance|urgency", kept=True
    ),
    "rank": Role("priority, 1 first", _is_priority, like="priorityrank", kept=True),
    "unserved_penalty": Role(
        "cost of leaving it out",
        _is_limit,
        like=r"(?:unserved|skip|drop|miss)(?:ped|ed)?(?:penalty|cost)|(?:penalty|cost)if(?:unserved|skipped|missed)",
        dimensions=("money",),
        kept=True,
    ),
    "allowed_couriers": Role(
        "list of the couriers that may serve it", like=rf"(?:allowed|only){_VAN}s?|{_VAN}s?allowed", kept=True
    ),
}

FLEET = {
    "name": Role(
        "name",
        titles="courier vehicle driver van truck id label courier_id vehicle_id",
        like=rf"{_VAN}(?:{_NUMBER}|type)?|(?:licen[cs]e|number)?plate|reg(?:istration)?|fahrzeug|fahrer"
        r"|kennzeichen|vehicule|chauffeur|vehiculo|veicolo|nom|nome|nombre|naam|type",
    ),
    "capacity": Role(
        "capacity",
        is_number,
        "max_load payload max_weight cap",
        rf"{_VAN}?{_MOST}?(?:{_AMOUNT}|carrying|cargo)?(?:capacity|cap|payload|kapazitat|capacite|capacidade?"
        rf"|capacita|capaciteit|nutzlast|zuladung|portata){_AMOUNT}?|{_MOST}{_AMOUNT}|{_AMOUNT}{_MOST}"
        r"|load|weight|volume|pallets|size",
        f"|{_MOST}",
        LOADS,
        basic=True,
    ),
    "count": Role(
        "count",
        lambda cell: is_number(cell) or truth(cell) is not None,
        "quantity available",
        rf"qty|howmany|anzahl|(?:number|no|num){_VAN}s|{_VAN}count|(?:number|units)available",
    ),
    "max_distance": Role(
        "longest distance",
        _is_limit,
        "range distance_limit",
        rf"{_MOST}(?:route|travel|driving)?(?:dist(?:ance)?|range|mileage|strecke)|(?:distance|mileage){_MOST}"
        rf"|{_MOST}(?:route|tour)length|(?:battery|driving)?range|reichweite|autonomi[ae]",
        f"|{_MOST}|{_MOST}?(?:distance|route|driven)",
        ("length",),
    ),
    "max_duration": Role(
        "longest duration",
        times.is_duration,
        "max_time duration_limit",
        rf"{_MOST}(?:route|shift|work(?:ing)?|driv(?:e|ing)|tour|duty|day)*(?:duration|time|shift|dauer)"
        rf"|{_MOST}shiftlength|(?:time|duration|shift){_MOST}|shift(?:length|duration)|work(?:ing)?(?:time|day)"
        r"|arbeitszeit|duration",
        f"|{_MOST}|{_MOST}?(?:work(?:ing)?|driv(?:er?|ing)|shift|duty|route|day|available|time){_MOST}?",
        _TIME,
    ),
    "max_stops": Role(
        "most stops",
        _is_limit,
        like=rf"{_MOST}(?:no|number|num)?(?:stops?|stopps|drops|deliveries|orders|jobs|visits|customers|tasks)"
        rf"|(?:stops?|drops?|deliveries|orders?){_MOST}|stops|drops",
        kept=True,
    ),
    "fixed_cost": Role(
        "fixed cost",
        is_number,
        like=r"fix(?:ed)?(?:costs?|fee|charge|kosten)|day(?:rate|cost)|costperuse|hire(?:cost)?",
        dimensions=("money",),
    ),
    "distance_cost": Role(
        "cost for a unit of distance",
        is_number,
        "cost_per_km cost_per unit_distance_cost",
        r"(?:cost|costs|rate|price|eur|usd|gbp|kosten|[€$£])(?:per|pro)?(?:km|mile|distance)|variablecost"
        r"|(?:per)?(?:km|mile)(?:cost|rate)",
        dimensions=("money", "length"),
    ),
    "speed": Role(
        "speed",
        _is_limit,
        like=r"(?:average|avg|mean|travel)?(?:speed|geschwindigkeit|vitesse|velocidad|velocita)",
        measured="|average|avg",
        dimensions=("speed",),
        kept=True,
    ),
    "start_depot": Role(
        "place to start from",
        like=rf"(?:starts?|starting|home|origin|from|leaves|departs?)(?:{_DEPOT}|from)?|depot|base|hub|garage"
        r"|warehouse|standort",
        kept=True,
    ),
    "end_depot": Role(
        "place to end at",
        like=rf"(?:ends?|ending|finish|finishes|returns?|to|destination)(?:{_DEPOT}|to|todepot)?",
        kept=True,
    ),
    **{
        f"{end}_{axis}": Role(f"{axis} of the {end}", _is_angle, like=f"(?:{words})(?:{short})", kept=True)
        for end, words in (("start", "start|home|depot|origin|"), ("end", "end|finish"))
        for axis, short in (("latitude", "lat|latitude|y"), ("longitude", "lon|lng|long|longitude|x"))
    },
    "shift_start": Role(
        "start of the shift",
        times.is_time,
        like=r"(?:shift|work|day|available|tw|time|earliest)?(?:starts?|begins?|from|opens?|departure|earliest"
        r"|leaves?)(?:at|time|shift)?|(?:schicht|arbeits)?beginn|von|debut|inicio|inizio",
        dimensions=_TIME,
        kept=True,
    ),
    "shift_end": Role(
        "end of the shift",
        times.is_time,
        like=r"(?:shift|work|day|available|tw|time|latest)?(?:ends?|finish(?:es)?|to|until|closes?|return"
        r"|back|latest)(?:at|by|time|shift)?|(?:schicht|arbeits)?ende|bis|fin|fine",
        dimensions=_TIME,
        kept=True,
    ),
    "shift": Role(
        "shift",
        _is_window,
        like=r"(?:shift|work(?:ing)?|duty|driver|operating)(?:hours|times?|window)?|hours|availab(?:le|ility)"
        r"|(?:time)?window|schedule|schicht|arbeitszeit|horaires?|turno|horario",
        dimensions=_TIME,
        kept=True,
    ),
    "break": Role(
        "break",
        lambda cell: split_break(cell) is not None,
        like=rf"{_PAUSE}(?:length|duration|time|dauer)?",
        dimensions=_TIME,
        kept=True,
    ),
    "break_window": Role(
        "window of the break", _is_window, like=rf"{_PAUSE}(?:time)?(?:window|between|slot)", kept=True
    ),
    "break_open": Role(
        "earliest time of the break",
        times.is_time,
        like=rf"{_PAUSE}(?:window)?(?:starts?|from|opens?|earliest|at)(?:time|start)?|earliest{_PAUSE}",
        kept=True,
    ),
    "break_close": Role(
        "latest time of the break",
        times.is_time,
        like=rf"{_PAUSE}(?:window)?(?:ends?|to|until|closes?|latest|by|before)(?:time|start)?|latest{_PAUSE}",
        kept=True,
    ),
    "trips": Role(
        "most trips",
        _is_limit,
        like=rf"{_MOST}?(?:no|number|num)?(?:trips|runs|rounds|tours|loads|touren|fahrten)(?:allowed|{_MOST})?",
        kept=True,
    ),
    "reloads": Role(
        "most reloads", _is_limit, like=rf"{_MOST}?(?:no|number|num)?(?:reloads|refills)", kept=True
    ),
    "reload_time": Role(
        "time to reload",
        times.is_duration,
        like=r"(?:reload(?:ing)?|turnaround|refill)(?:time|duration)?",
        dimensions=_TIME,
        kept=True,
    ),
}
