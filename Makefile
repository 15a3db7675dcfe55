# Every target does its own set-up.
PYTHON ?= python3
BIN := .venv/bin
ULAB := host_tests/node_modules/.installed

.PHONY: run console test lint hardware wheel clean

run: .venv/.installed
	$(BIN)/tocsin demo

console: .venv/.installed
	$(BIN)/tocsin sim --serve 8080 --out build/console

test: .venv/.dev test-programs $(ULAB)
	$(BIN)/pytest -n auto --dist worksteal $(TESTS)

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/python tools/compile_firmware.py

hardware: .venv/.dev hardware-programs
	$(BIN)/python -m hardware

wheel: .venv/.installed
	$(BIN)/pip wheel --quiet --no-deps --wheel-dir dist .

clean:
	rm -rf .venv build dist host_tests/node_modules

# Outside programs that the tests check Tocsin against, as COMMAND=DEBIAN_PACKAGE.
.PHONY: test-programs hardware-programs
test-programs:
	@sh tools/need.sh multimon-ng=multimon-ng espeak-ng=espeak-ng xmlsec1=xmlsec1 curl=curl \
	  chromium=chromium mosquitto=mosquitto mosquitto_sub=mosquitto-clients promtool=prometheus \
	  atest=direwolf node=nodejs npm=npm pdftotext=poppler-utils openssl=openssl

hardware-programs:
	@sh tools/need.sh ngspice=ngspice /usr/share/kicad/symbols=kicad-symbols \
	  /usr/share/kicad/footprints=kicad-footprints

$(BIN)/pip:
	@$(PYTHON) -c 'import ensurepip' 2>/dev/null || sh tools/need.sh ensurepip=python3-venv
	$(PYTHON) -m venv .venv

.venv/.installed: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable .
	@touch $@

.venv/.dev: pyproject.toml hardware/requirements.txt | $(BIN)/pip
	$(BIN)/pip install --quiet --editable '.[dev]' --requirement hardware/requirements.txt
	@touch $@ .venv/.installed

# Without Node.js the tests on real ulab skip, and say so.
$(ULAB): host_tests/package.json | test-programs
	@if command -v npm >/dev/null; then \
	  cd host_tests && npm install --silent --no-package-lock && touch node_modules/.installed; fi
