"""Visits every screen under MicroPython, and prints what each costs as JSON.

    micropython panel_tour.py FLASH_FOLDER

Only the panel runs: the receiver, the outputs and the other services are left out.
"""

import gc
import io
import json
import sys
import time

from boards.simulated import Board
from host_tests.support.operator import Operator
from tocsin.box import Box

PLACES = "-".join(f"0120{n}" for n in range(37, 99, 2))
HEADER = f"ZCZC-WXR-SVR-{PLACES}+0100-1231200-KMLB/NWS-"


def live_bytes():
    gc.collect()
    return gc.mem_alloc()


class Tour:
    def __init__(self, root):
        self.box = Box(Board(root, 1777809660, io.BytesIO(), "rp2040_rack"))
        self.box.start()
        self.panel = self.box.services.get("panel")
        self.operator = Operator(self.box.board, self.step)
        self.peak = self.slowest = 0
        self.where = ""

    def timed(self, work):
        began = time.ticks_us()
        result = work()
        spent = time.ticks_diff(time.ticks_us(), began)
        if spent > self.slowest:
            self.slowest, self.where = spent, self.operator.text
        self.peak = max(self.peak, live_bytes())
        return result

    def step(self):
        box = self.box
        box.clock.tick()
        self.timed(self.panel.poll)
        while box.flash.pending:
            box.flash.run_one()

    def measure(self, name, visit):
        self.operator.wait(0.5)
        modules, before = set(sys.modules), live_bytes()
        self.peak = self.slowest = 0
        visit(self.operator)
        self.operator.tap("abort")
        self.operator.see("WXYZ/FM")
        cost = {"peak": self.peak - before, "slowest_us": self.slowest, "at": self.where}
        cost.update(name=name, kept=live_bytes() - before, left=list(set(sys.modules) - modules))
        print(json.dumps(cost))

    def idle_garbage(self, blocks=163):
        live_bytes()
        gc.disable()
        before = gc.mem_alloc()
        for _ in range(blocks):
            self.box.clock.tick()
            self.panel.poll()
        made = gc.mem_alloc() - before
        gc.enable()
        return made // blocks

    def alert(self, operator):
        self.box.station.receive(HEADER, "data")
        operator.wait(4)
        operator.hold("abort")


def log(operator):
    operator.open("Log", "2026-05-03")
    operator.tap("down")
    operator.wait(1)


def weekly(operator):
    operator.open("Weekly test", "Air this RWT?")


def originate(operator):
    operator.sign_in("Originate", "RWT")
    operator.pick("Another event", "ADR")
    operator.pick("CEM", "New CEM")
    operator.pick("Places", "Add one")
    operator.pick("Add one", "Florida")
    operator.pick("Florida", "Seminole")


def county(operator):
    operator.sign_in("Settings", "Call sign")
    operator.pick("Home county", "Florida")
    operator.pick("Florida", "Orange")


def save(operator):
    operator.sign_in("Settings", "Call sign")
    operator.pick("Voice gain", "to 12")
    operator.tap("up", "enter")
    operator.see("Saved")


def plan(operator):
    operator.sign_in("Settings", "Call sign")
    operator.pick("State plan", "State plan 3/")
    operator.tap("up", "enter")
    operator.see("Saved")


def tables(operator):
    operator.sign_in("Settings", "Call sign")
    operator.pick("Wiring", "0 in the list")
    operator.pick("Alarms", "Silence")


def calibrate(operator):
    operator.sign_in("Calibration", "Test signals")
    operator.pick("Mark", "Off air")
    operator.pick("Off air", "dBFS")


def main(root):
    tour = Tour(root)
    tour.measure("idle", lambda operator: operator.wait(2))
    print(json.dumps({"name": "garbage", "bytes_a_poll": tour.idle_garbage()}))
    tour.measure("alert", tour.alert)
    tour.measure("inputs", lambda operator: operator.open("Inputs", "silent"))
    tour.measure("missed", lambda operator: operator.open("Missed tests", "No missed"))
    tour.measure("clock", lambda operator: operator.sign_in("Clock", "Set clock"))
    for visit in (log, weekly, originate, calibrate, county, save, plan, tables):
        tour.measure(visit.__name__, visit)
    print(json.dumps({"name": "faults", "faults": tour.box.faults}))


if __name__ == "__main__":
    main(sys.argv[1])
