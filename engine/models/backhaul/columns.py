"""The layers and columns of a backhaul plan."""

from dataclasses import replace

from ...columns import (
    HUNDREDTHS,
    ID,
    IN_PHASE,
    LENGTH,
    LINKS,
    PHASE,
    PHASES,
    REASON,
    SERVICE,
    SITE_ID,
    SITE_ROLE,
    SITES,
    SO_FAR,
    TENTHS,
    Column,
    PlanLayer,
    count,
    money,
    number,
    share,
)


def _mbps(name: str, label: str, help: str) -> Column:
    return number(name, label, help, "Mbps", TENTHS)


LINK_TRAFFIC = _mbps("mbps", "Traffic", "The traffic that it carries")
_VIA = Column("via", "Technology", "wifi, lte or macro")
_LOST = _mbps("lost_mbps", "Lost if it fails", "At most this is lost, after blocks move to cells with room")
_BUILD = (count("build_order", "Build order", "Its place in the order of building, best return first"), PHASE)

_GHZ = number("ghz", "Channel", "The centre frequency", "GHz", ".6g")
_RADIO_ID = Column("id", "Radio", "The site's id and a number")
_MOUNTED_AT = replace(SITE_ID, help="The id of the pole or macrocell that carries it")
_RADIO_KIND = Column("radio", "Kind of radio", "Its id in the catalogue")


def _db(name: str, label: str, help: str, unit: str = "dB") -> Column:
    return number(name, label, help, unit, TENTHS)


# Of wireless links, with a radio catalogue.
_BUDGET = (
    Column("from_radio", "From radio", "With a catalogue: the radio at from_id"),
    Column("to_radio", "To radio", "The radio at to_id"),
    _GHZ,
    _mbps("capacity_mbps", "Capacity", "The fastest rate that both directions keep in rain and interference"),
    _db(
        "level_dbm", "Design level", "In the worse direction, after rain, link margin and interference", "dBm"
    ),
    _db("fade_margin_db", "Fade margin", "The rain fade that it can take at that rate, link margin in hand"),
    number(
        "availability",
        "Availability",
        "The share of the year in which rain leaves it that rate",
        format=".4%",
    ),
    _db("from_dry_dbm", "From level, dry", "What an installer should read at from_id", "dBm"),
    _db("to_dry_dbm", "To level, dry", "What an installer should read at to_id", "dBm"),
    _db("from_interference_db", "From interference", "What interference takes from the level at from_id"),
    _db("to_interference_db", "To interference", "What interference takes from the level at to_id"),
    Column("interferer", "Worst interferer", "The radio that disturbs either end most"),
    _db("foliage_db", "Loss in trees", "What trees take from the level; empty with no data on trees"),
)

_OUTAGE = _mbps(
    "outage_mbps",
    "Outage if it fails",
    "The most traffic of other sites that is cut off, after standby links take over",
)


def _available(help: str) -> Column:
    return number("availability", "Availability", help, format=".4%")


OF_TRAFFIC = (
    "mbps",
    "utilisation",
    "lost_mbps",
    "outage_mbps",
)  # The columns of links that standby links lack.
_LINKS = LINKS.plus(
    Column("kind", "Kind", "wireless or fibre"),
    LINK_TRAFFIC,
    share("utilisation", "Utilisation", "The load of the fuller of its two radios; blank for fibre"),
    replace(LENGTH, help="The length in a straight line, or of a fibre's route"),
    money("cost", "Cost", "The price of its fibre and its share of trenches; radios count at their sites"),
    *_BUDGET,
    _LOST,
    replace(_OUTAGE, help="The most traffic that is cut off, after standby links take over"),
    *_BUILD,
)

LAYERS = (
    SITES.plus(
        Column("wifi", "Wi-Fi", "Whether it has a Wi-Fi cell", "flag"),
        Column("lte", "LTE", "Whether it has an LTE cell", "flag"),
        Column("equipment", "Equipment", "wifi, lte, wifi+lte or relay"),
        Column("root_id", "Root", "The id of the fibre point (VRAD) or macrocell at which its traffic ends"),
        count("hops", "Hops", "Wireless hops to the root"),
        count("fan_in", "Fan-in", "Wireless links that arrive here"),
        _mbps("wifi_mbps", "Wi-Fi traffic", "The traffic of its own Wi-Fi cell"),
        _mbps("lte_mbps", "LTE traffic", "The traffic of its own LTE cell"),
        _mbps("relayed_mbps", "Relayed traffic", "The traffic that arrives from other poles"),
        _mbps("mbps", "Traffic", "All that its uplink carries"),
        share("utilisation", "Utilisation", "The load of the fullest of its cells and its radio"),
        money("capital", "Capital", "The price of the pole, its cells and its radios"),
        money("cost", "Cost", "Its capital, and its upkeep over the years planned"),
        _LOST,
        _OUTAGE,
        _available("The share of a year in which it works and has a way to a root"),
        *_BUILD,
    ),
    _LINKS,
    replace(
        _LINKS,
        name="standby",
        row="a link that carries nothing until something fails",
        schedule="Standby links",
        key=(*_LINKS.key, "kind"),
        columns=tuple(column for column in _LINKS.columns if column.name not in OF_TRAFFIC),
    ),
    PlanLayer(
        "failures",
        "one of the worst single failures",
        (
            count("rank", "Rank", "1 is the worst"),
            Column("kind", "What fails", "link, trench, pole or root"),
            Column("subject_id", "Id", "Its id; for a link, its from_id"),
            _mbps("mbps", "Traffic through it", "The traffic of other sites that it carries"),
            _mbps("outage_mbps", "Outage", "How much of that cannot be rerouted"),
        ),
        key=("rank",),
        schedule="Worst failures",
        for_crew=True,
    ),
    PlanLayer(
        "radios",
        "a radio of the catalogue on a site",
        (
            _RADIO_ID,
            _MOUNTED_AT,
            SITE_ROLE,
            _RADIO_KIND,
            Column("part_number", "Part number", "From the catalogue"),
            number(
                "azimuth_deg",
                "Azimuth",
                "The middle of its sector, clockwise from true north",
                "°",
                HUNDREDTHS,
            ),
            number("tilt_deg", "Tilt", "The mean over its links, positive upward", "°", HUNDREDTHS),
            number("height_m", "Height", "Above the ground", "m", TENTHS),
            _GHZ,
            count("polarity", "Polarity", "0 or 1: sites of one polarity send together"),
            count("links", "Links", "The links that share it"),
            share("airtime", "Airtime", "Traffic over capacity, summed over its links"),
            money("cost", "Cost", "Its price and upkeep, which its site's cost includes"),
            PHASE,
        ),
        schedule="Radio schedule",
        for_crew=True,
        repeats_cost=True,
    ),
    PlanLayer(
        "sectors",
        "the arc in which a radio points, not to scale",
        (_RADIO_ID, _MOUNTED_AT, _RADIO_KIND, _GHZ, PHASE),
    ),
    PlanLayer(
        "trenches",
        "a stretch of trench or duct, which is paid for once",
        (
            Column("id", "Trench", "T and a number"),
            Column("kind", "Kind", "trench if new, or duct"),
            Column("street_id", "Street", "The id in your streets layer; blank for a drop to a site"),
            replace(LENGTH, help="Its length"),
            count("fibres", "Fibres", "The routes that share it"),
            money("cost", "Cost", "Its price, which its fibres' costs include"),
            replace(_OUTAGE, help="The most traffic that a cut here cuts off"),
            PHASE,
        ),
        schedule="Trench schedule",
        for_crew=True,
        repeats_cost=True,
    ),
    replace(SERVICE, key=(*SERVICE.key, "via")).plus(
        _VIA, _mbps("mbps", "Traffic", "The block's traffic that this cell takes")
    ),
    PlanLayer(
        "demand",
        "one of your blocks",
        (
            ID,
            _mbps("demand_mbps", "Demand", "The traffic that it offers"),
            _mbps("served_mbps", "Served", "The traffic that the plan carries"),
            share("served_share", "Share served", "The share of its demand that is served; blank with none"),
            _available("That of its sites, weighted by its traffic; blank if it is not served"),
            Column("cause", "Cause", "The reason as a keyword"),
            REASON,
        ),
        role="demand",
        schedule="Demand served",
    ),
    PlanLayer(
        "roots",
        "a fibre point (VRAD) or macrocell",
        (
            ID,
            Column("role", "Layer", "The input layer that holds it"),
            Column("leased", "Leased", "Whether its traffic is charged per Mbps", "flag"),
            count("poles", "Poles", "The poles whose traffic ends here"),
            _mbps("mbps", "Traffic", "All the traffic that ends here"),
            share("utilisation", "Utilisation", "The load of the fullest of its capacity, cell and radios"),
            money("cost", "Cost", "Its radios, lease and upkeep"),
            _LOST,
            _OUTAGE,
        ),
        schedule="Roots",
    ),
    PlanLayer(
        "coverage",
        "the reach of a cell",
        (SITE_ID, SITE_ROLE, _VIA, number("radius_m", "Radius", "How far the cell reaches", "m")),
        key=("site_id", "via"),
    ),
    PHASES.plus(
        count("poles", f"Poles {IN_PHASE}", "The poles built in this phase"),
        money("capital", f"Capital {IN_PHASE}", "The capital spent in this phase"),
        count("total_poles", f"Poles {SO_FAR}", "The poles of this phase and all before it"),
        money("total_capital", f"Capital {SO_FAR}", "The capital of this phase and all before it"),
        _mbps(
            "served_mbps",
            f"Traffic {SO_FAR}",
            "What those poles and the macrocells carry in the finished plan",
        ),
        share("served_share", f"Demand served {SO_FAR}", "That traffic as a share of all demand"),
        money("profit", f"Profit {SO_FAR}", "The profit over the whole period, if building stopped here"),
    ),
)
