PYTHON ?= python3
BIN := .venv/bin
ARGS ?=
ROS := 'ros-jazzy-rclpy[fastrtps]' ros-jazzy-sensor-msgs ros-jazzy-nav-msgs ros-jazzy-geometry-msgs

.PHONY: run test test-ros lint bench bench-ros

run: .venv/installed
	$(BIN)/foreflock run $(ARGS)

# The tests start hundreds of processes, which should not each compile the sources again.
test: .venv/installed-dev
	PYTHONDONTWRITEBYTECODE= $(BIN)/pytest -n 4 --dist worksteal $(ARGS)

test-ros: .venv-ros/installed
	PYTHONDONTWRITEBYTECODE= tests/ros/isolated .venv-ros/bin/pytest tests/ros $(ARGS)

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: .venv/installed-dev
	$(BIN)/python -m tests.benchmarks $(ARGS)

bench-ros: .venv-ros/installed
	tests/ros/isolated .venv-ros/bin/python -m tests.benchmarks ros

$(BIN)/pip:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable .
	touch $@

.venv/installed-dev: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable '.[dev]'
	touch $@ .venv/installed

# These wheels of ROS start every Python again with another library path, so they have an environment of their own.
.venv-ros/installed: pyproject.toml
	$(PYTHON) -m venv .venv-ros
	.venv-ros/bin/pip install --quiet --editable '.[bags]' $(ROS) hypothesis mujoco pytest pytest-timeout
	touch $@
