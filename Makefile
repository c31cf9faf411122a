PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
READY := $(VENV)/.installed

MICROMAMBA ?= $(or $(MAMBA_EXE),micromamba)
GAZEBO_ENV ?= .gazebo
IN_GAZEBO := "$(MICROMAMBA)" run --prefix "$(abspath $(GAZEBO_ENV))"
# Gazebo Ionic, and the Python bindings that the plugins need.
GAZEBO_PACKAGES := python=3.11 pip gz-sim9 gz-sim9-python gz-transport14-python \
	gz-msgs11-python gz-math8-python sdformat15-python

# As in: make gazebo MISSION=mission.yaml CITY=town.osm GUI=1 ARGS='--seed 3'
FLIGHT = $(if $(MISSION),"$(MISSION)") $(if $(CITY),--city "$(CITY)") $(ARGS)
# As in: make demo SHOW=walk
SHOW_walk = out/example/town.yaml --route out/example/walk.gpx
SHOW_teams = out/example/teams.yaml --terrain out/example/true_hills.asc \
	--route out/example/alpha.gpx --route out/example/bravo.gpx
SHOW_hills = out/example/hills.yaml --terrain out/example/true_hills.asc
SHOWN = $(if $(SHOW),$(or $(SHOW_$(SHOW)),$(error SHOW is walk, teams or hills)))
EXAMPLE = uav-relay-search example --out out/example --force
WINDOW = $(if $(filter-out 0 false no,$(GUI)),--gui)
PYTEST = $(BIN)/python -m pytest --numprocesses auto --maxprocesses 4 --dist loadfile \
	--no-loadscope-reorder

.PHONY: demo gazebo test test-long test-judge test-gazebo lint docs clean

demo: $(READY)
	$(if $(SHOW),$(BIN)/$(EXAMPLE))
	$(BIN)/uav-relay-search demo --out out/demo --force $(SHOWN) $(FLIGHT)

gazebo: $(GAZEBO_ENV)/.installed
	$(if $(SHOW),$(IN_GAZEBO) $(EXAMPLE))
	$(IN_GAZEBO) uav-relay-search gazebo --out out/gazebo --force $(SHOWN) $(FLIGHT) $(WINDOW)

# Compiled once, or each program that the tests start may do it again.
test: lint
	$(BIN)/python -m compileall -q uav_relay_search
	$(PYTEST) -m 'not long'

test-long: $(READY)
	$(PYTEST) -m long

test-judge: $(READY)
	$(BIN)/python -m pytest --numprocesses auto test/benchmarks/rules_taken_out.py

test-gazebo: $(GAZEBO_ENV)/.installed
	$(IN_GAZEBO) python -m pytest --may-skip= \
		test/gazebo/test_gazebo_plugin.py test/gazebo/test_gazebo_flight.py

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

docs: $(READY)
	$(BIN)/python test/support/reference.py

$(READY): setup.py
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --upgrade pip
	$(BIN)/python -m pip install --quiet --editable '.[ros,test,lint]'
	touch $@

$(GAZEBO_ENV)/.created:
	@command -v "$(MICROMAMBA)" >/dev/null || { \
		echo 'Gazebo is installed with micromamba, which is missing. Get that one file as told at'; \
		echo '  https://mamba.readthedocs.io/en/latest/installation/micromamba-installation.html'; \
		echo 'and put it on PATH, or give it as MICROMAMBA=FILE.'; exit 1; } >&2
	@echo 'Installing Gazebo into $(GAZEBO_ENV): about 820 MB to download, and 3 GB of disk.'
	"$(MICROMAMBA)" create --yes --quiet --prefix "$(abspath $(GAZEBO_ENV))" \
		--override-channels --channel conda-forge $(GAZEBO_PACKAGES)
	touch $@

$(GAZEBO_ENV)/.installed: $(GAZEBO_ENV)/.created setup.py
	$(IN_GAZEBO) python -m pip install --quiet --editable '.[ros,test]'
	touch $@

clean:
	rm -rf $(VENV) $(GAZEBO_ENV) build dist out *.egg-info
