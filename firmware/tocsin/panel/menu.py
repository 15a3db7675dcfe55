"""The main menu. Each entry's module is loaded when it is chosen and dropped when it is left."""

from tocsin.compat import TYPE_CHECKING
from tocsin.panel import keys, widgets
from tocsin.panel.panel import LOCAL

if TYPE_CHECKING:
    from tocsin.panel.session import Flow, Session

# The key of its words, its module and function, and whether it needs the code.
_ENTRIES = (
    ("faults", "status", "faults", False),
    ("log", "records", "log", False),
    ("inputs", "status", "inputs", False),
    ("weekly", "review", "send", False),
    ("originate", "originate", "message", True),
    ("missed", "records", "missed_tests", False),
    ("mode", "menu", "mode", False),
    ("settings", "settings_menu", "run", True),
    ("clock", "clock_menu", "run", True),
    ("calibrate", "calibration", "run", True),
    ("service", "records", "service", True),
    ("code", "lock", "replace", False),
    ("about", "status", "about", False),
)


def run(ui: "Session", key: int) -> "Flow[None]":
    """`key` opened the menu. LISTEN goes straight to the inputs."""
    if key == keys.LISTEN:
        yield from ui.call("panel.status", "inputs")
        return
    box = ui.box
    # Open at whatever the idle screen has been asking for.
    wanted = "settings" if not box.settings.call_sign else "faults" if box.faults else "log"
    names = [entry[0] for entry in _ENTRIES]
    at = names.index("clock" if wanted == "faults" and not box.clock.known else wanted)
    while True:
        chosen = yield from _choose(ui, at)
        if chosen is None:
            return
        at = chosen
        _, module, function, locked = _ENTRIES[at]
        try:
            if not locked or (yield from permit(ui, module == "originate")):
                yield from ui.call("panel." + module, function)
        except MemoryError:
            yield from widgets.confirm(ui, "Tocsin", ui.say["memory_text"])


def permit(ui: "Session", operator_may: bool = False) -> "Flow[bool]":
    """Whether this person may go on. A remote user has signed in already, so the role decides."""
    if ui.role == LOCAL:
        return ui.unlocked or (yield from ui.call("panel.lock", "unlock"))
    if ui.role != "engineer" and not operator_may:
        yield from widgets.confirm(ui, "Tocsin", ui.say["role_text"])
        return False
    return True


def _choose(ui: "Session", at: int) -> "Flow[int | None]":
    say = ui.words("menu")
    yield

    def item(at: int) -> str:
        return say[_ENTRIES[at][0]] + "\n" + say[_ENTRIES[at][0] + "_is"]

    return (yield from widgets.choose(ui, say["title"], item, at, len(_ENTRIES)))


def mode(ui: "Session") -> "Flow[None]":
    box, say = ui.box, ui.words("mode")
    locked = box.settings.section("panel").get("lock_mode", True)
    if locked and not (yield from permit(ui)):
        return
    modes = ("automatic", "manual")
    items = [say[name + "_text"] for name in modes]
    at = yield from widgets.choose(ui, say["title"], items, modes.index(box.settings.mode))
    if at is not None:
        # Filters are resolved without the mode, so the settings need no new check.
        box.change_settings(dict(box.settings.values, mode=modes[at]), ui.by)
        yield from widgets.note(ui, say["title"], ui.say["saved"])
