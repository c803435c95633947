"""The roles whose tables describe equipment: radios, sectors and antenna patterns."""

from dataclasses import replace

from .role_types import InputColumn, Role

SECTOR_COLUMNS = (
    InputColumn(
        "azimuth_deg", "Azimuth", "The antenna's axis, clockwise from true north", "number", "°", signed=True
    ),
    InputColumn(
        "downtilt_deg", "Downtilt", "Below the horizon; negative for upward", "number", "°", signed=True
    ),
    InputColumn("beam_deg", "Beam", "The horizontal 3 dB width; a pattern has its own", "number", "°"),
    InputColumn("vertical_beam_deg", "Vertical beam", "The vertical 3 dB width, likewise", "number", "°"),
    InputColumn("gain_dbi", "Gain", "At the peak; the pattern's when absent", "number", "dBi", signed=True),
    InputColumn("pattern", "Pattern", "The name of a maker's pattern file"),
)

EQUIPMENT = (
    Role(
        "radios",
        "Radio catalogue",
        "One row for each kind of radio that backhaul links may use",
        ("table",),
        (
            InputColumn("id", "Id", "The radio's name"),
            InputColumn("family", "Family", "Radios of one family can link; the id when absent"),
            InputColumn(
                "channels_ghz",
                "Channels",
                "Centre frequencies, such as 58.32 60.48",
                unit="GHz",
                required=True,
            ),
            InputColumn("tx_dbm", "Power", "Into the antenna", "number", "dBm", required=True, signed=True),
            InputColumn(
                "gain_dbi", "Gain", "The antenna's peak", "number", "dBi", required=True, signed=True
            ),
            InputColumn(
                "noise_dbm", "Noise", "The receiver's noise", "number", "dBm", required=True, signed=True
            ),
            InputColumn("beam_deg", "Beam", "The beam's 3 dB width", "number", "°", required=True),
            InputColumn(
                "sector_deg", "Sector", "The arc in which the beam can steer; 0 when absent", "number", "°"
            ),
            InputColumn("max_links", "Most links", "The most links on one radio; 1 when absent", "number"),
            InputColumn(
                "modes",
                "Modes",
                "Pairs of the least level and the rate, such as -50:1800 -62:740",
                unit="dBm:Mbps",
                required=True,
            ),
            InputColumn("cost", "Cost", "The price of one radio", "number", required=True, priced=True),
            InputColumn(
                "annual_cost", "Upkeep", "Licence and upkeep of one radio, each year", "number", priced=True
            ),
            InputColumn("part_number", "Part number", "For the bill of materials"),
            InputColumn(
                "polarisation", "Polarisation", "vertical (when absent), horizontal, slant, circular or dual"
            ),
        ),
    ),
    Role(
        "sectors",
        "Sectors",
        "One row for each directional antenna of a site",
        ("table",),
        (
            InputColumn("site_id", "Site", "Id of the site", required=True, ids_of=("poles",)),
            replace(SECTOR_COLUMNS[0], required=True),
            *SECTOR_COLUMNS[1:],
        ),
    ),
    Role(
        "patterns",
        "Antenna patterns",
        "Makers' pattern files, which sectors name: Planet, NSMA or Radio Mobile",
        ("table",),
        (
            InputColumn("id", "Id", "The file's name"),
            InputColumn("gain_dbi", "Gain", "At the peak", "number", "dBi", signed=True),
            InputColumn("frequency_mhz", "Frequency", "At which it was measured", "number", "MHz"),
            InputColumn(
                "front_to_back_db", "Front to back", "The most that it takes from a signal", "number", "dB"
            ),
            InputColumn(
                "horizontal_db",
                "Horizontal cut",
                "Pairs of a clockwise angle and the dB below the peak",
                required=True,
            ),
            InputColumn("vertical_db", "Vertical cut", "Likewise, with angles upward", required=True),
        ),
    ),
)
