"""The station's settings as the running box holds them. `schema` checks them first."""

from tocsin.compat import TYPE_CHECKING, const, unload

if TYPE_CHECKING:
    from typing import Any

FORMAT = const(1)


class Settings:
    """Plain attributes for the top-level keys of `values`, which `schema.check` returned.

    `counties` is the whole service area, with the home county in it. `zone` is the time zone's
    rule and `filters` the station's and the plan's, both worked out when they were checked.
    """

    fault = ""  # why `load` fell back, if it did

    def __init__(self, values: "dict[str, Any] | None" = None, root: "str | None" = None) -> None:
        self.values = values = values or {}
        self.root = root  # where an imported zone list is
        get = values.get
        self.call_sign: str = get("call_sign", "")
        self.time_zone: str = get("time_zone", "UTC")
        self.counties: list[str] = get("counties", [])
        self.home: str = get("home", self.counties[0] if self.counties else "")
        if self.home and self.home not in self.counties:
            self.counties = [self.home] + self.counties
        self.plan: str = get("plan", "")
        self.mode: str = get("mode", "automatic")
        self.language: str = get("language", "en")
        self.second_language: str = get("second_language", "")
        self.originator: str = get("originator", "EAS")
        self.decoder_only: bool = get("decoder_only", False)
        self.reset_seconds: int = max(get("reset_seconds", 120), 120)  # §11.33(a)(9)
        self.tone_level_db: int = get("tone_level_db", -6)
        self.voice_level_db: int = get("voice_level_db", 0)
        resolved = get("resolved", {})
        self.zone: str | list[str] = resolved.get("zone", self.time_zone)
        self.filters: list[Any] = resolved.get("filters", [])

    def section(self, name: str) -> "Any":
        """A table, or list of tables, as stored. Empty if there is none."""
        return self.values.get(name) or {}


def load(root: str) -> Settings:
    """The stored settings, else their spare copy, else the defaults. `fault` says which."""
    from tocsin.station.settings_store import read

    values, fault = read(root)
    unload("tocsin.station.settings_store")
    settings = Settings(values, root)
    settings.fault = fault
    return settings
