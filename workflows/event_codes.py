"""EAS event codes (47 CFR 11.31) and what each may be used for."""

CIVIL = {
    "ADR": "Administrative Message",
    "AVA": "Avalanche Watch",
    "AVW": "Avalanche Warning",
    "BLU": "Blue Alert",
    "CAE": "Child Abduction Emergency",
    "CDW": "Civil Danger Warning",
    "CEM": "Civil Emergency Message",
    "EQW": "Earthquake Warning",
    "EVI": "Evacuation Immediate",
    "FRW": "Fire Warning",
    "HMW": "Hazardous Materials Warning",
    "LAE": "Local Area Emergency",
    "LEW": "Law Enforcement Warning",
    "MEP": "Missing and Endangered Persons",
    "NUW": "Nuclear Power Plant Warning",
    "RHW": "Radiological Hazard Warning",
    "SPW": "Shelter in Place Warning",
    "TOE": "911 Telephone Outage Emergency",
    "VOW": "Volcano Warning",
}
TESTS = {"DMO": "Practice/Demo Warning", "RMT": "Required Monthly Test", "RWT": "Required Weekly Test"}
NATIONAL = {
    "EAN": "National Emergency Message",
    "NMN": "Network Message Notification",
    "NPT": "Nationwide Test of the Emergency Alert System",
}
WEATHER = {
    "BZW": "Blizzard Warning",
    "CFA": "Coastal Flood Watch",
    "CFW": "Coastal Flood Warning",
    "DSW": "Dust Storm Warning",
    "EWW": "Extreme Wind Warning",
    "FFA": "Flash Flood Watch",
    "FFS": "Flash Flood Statement",
    "FFW": "Flash Flood Warning",
    "FLA": "Flood Watch",
    "FLS": "Flood Statement",
    "FLW": "Flood Warning",
    "HLS": "Hurricane Statement",
    "HUA": "Hurricane Watch",
    "HUW": "Hurricane Warning",
    "HWA": "High Wind Watch",
    "HWW": "High Wind Warning",
    "SMW": "Special Marine Warning",
    "SPS": "Special Weather Statement",
    "SQW": "Snow Squall Warning",
    "SSA": "Storm Surge Watch",
    "SSW": "Storm Surge Warning",
    "SVA": "Severe Thunderstorm Watch",
    "SVR": "Severe Thunderstorm Warning",
    "SVS": "Severe Weather Statement",
    "TOA": "Tornado Watch",
    "TOR": "Tornado Warning",
    "TRA": "Tropical Storm Watch",
    "TRW": "Tropical Storm Warning",
    "TSA": "Tsunami Watch",
    "TSW": "Tsunami Warning",
    "WSA": "Winter Storm Watch",
    "WSW": "Winter Storm Warning",
}
NAMES = CIVIL | TESTS | NATIONAL | WEATHER

ORDERS = {"EVI": "Evacuate", "SPW": "Shelter"}
"""Codes whose very name gives an order, with the CAP response that it is."""

QUIET = frozenset({"LAE", "MEP", "BLU", "ADR", *TESTS})
"""Codes that by themselves mean no threat to the life of those who hear them."""

LOOK_OUTS = frozenset({"CAE", "MEP", "BLU"})
"""Codes that ask people to look out for someone, and warn them of nothing."""

IMMINENT_THREAT, PUBLIC_SAFETY, AMBER, WEA_TEST = "Imminent Threat", "Public Safety", "Amber", "WEA Test"
WEA_CLASSES = (IMMINENT_THREAT, PUBLIC_SAFETY, AMBER, WEA_TEST)
"""Each is a separate choice on a phone. Tests are off until the owner turns them on."""

_PUBLIC_SAFETY_ONLY = {"LAE", "MEP", "TOE"}
_NEVER_ON_WEA = {"ADR", "AVA"}


def wea_classes(event: str) -> tuple[str, ...]:
    """The WEA classes that FEMA allows for a local authority's code, the usual one first."""
    if event in TESTS:
        return (WEA_TEST,)
    if event == "CAE":
        return (AMBER,)
    if event in _PUBLIC_SAFETY_ONLY:
        return (PUBLIC_SAFETY,)
    if event in CIVIL and event not in _NEVER_ON_WEA:
        return (IMMINENT_THREAT, PUBLIC_SAFETY)
    return ()


def wea_handling(event: str) -> str | None:
    """The WEA class that a code travels in unless another is chosen, or None where phones do not carry the code."""
    return next(iter(wea_classes(event)), None)
