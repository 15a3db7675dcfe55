"""`tocsin bench NAME`: the measurements that the manual quotes."""

import argparse
import importlib

BENCHMARKS = {
    "receiver": "score the receiver on impaired audio, beside other decoders",
    "chip": "run the RP2040 build on an emulated chip",
    "heap": "measure heap use under real MicroPython",
    "cap": "find the least heap in which MicroPython verifies a large alert",
    "speed": "time `decode` and `sim` against real time",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    benchmarks = parser.add_subparsers(dest="benchmark", metavar="NAME", required=True)
    for name, summary in BENCHMARKS.items():
        module = importlib.import_module(f"tocsin_tools.bench.{name}")
        benchmark = benchmarks.add_parser(name, help=summary, description=summary)
        module.add_arguments(benchmark)
        benchmark.set_defaults(measure=module.run)


def run(args: argparse.Namespace) -> int:
    return int(args.measure(args) or 0)
