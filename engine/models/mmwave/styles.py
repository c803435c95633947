"""How a plan of either mmWave model looks, and the layers that both read."""

from ...roles import OBSTACLES
from ...style import BLUE, GREEN, GREY, ORANGE, PINK, SKY, VERMILION, LayerStyle, Symbol

NEEDS = (("poles",), ("demand",))
USES = ("streets", *OBSTACLES, "buildings_extent", "links", "boundary", "exclusions")


def plan_styles(*, star: bool) -> tuple[LayerStyle, ...]:
    duties = {"access": Symbol("Site with users", BLUE, "circle", 7)}
    if star:
        duties |= {"idle": Symbol("Site without users", ORANGE, "triangle", 7)}
        duties |= {"hub": Symbol("Hub", PINK, "star", 15)}
    else:
        duties |= {"relay": Symbol("Relay only", ORANGE, "triangle", 7)}
    users = {
        "served": Symbol("Served user", SKY, "circle", 3.5),
        "unserved": Symbol("Unserved user", VERMILION, "cross", 6),
    }
    links = {
        "wireless": Symbol("Wireless link", BLUE, "line", 1.6),
        "cable": Symbol("Cable", GREEN, "line", 1.6),
    }
    return (
        LayerStyle("coverage", "Access range", {"": Symbol("Access range", SKY, "area", 0.3)}, visible=False),
        LayerStyle("demand", "Users", users, by="state"),
        LayerStyle("service", "Service", {"": Symbol("User to its site", GREY, "line", 0.4)}, visible=False),
        LayerStyle("links", "Backbone", links, by="kind"),
        LayerStyle("sites", "Active sites", duties, by="duty"),
    )
