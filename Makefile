# Each target first makes .venv and installs what it needs there.
PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check --editable
PYTEST := $(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist worksteal
# These wait on other processes: a first run, a cluster, a browser, and a campaign that is killed.
SLOW := tests/cli/test_first_run.py tests/campaign/test_dask.py tests/report/test_browser.py \
	tests/campaign/test_store.py::test_a_stopped_campaign_resumes_with_equal_rows_and_loses_no_part
# These are slices of the sweeps, and the whole of the paper.
SLOW += tests/approach/test_plans.py::test_random_approaches_get_a_plan_that_holds_in_flight \
	tests/studies/test_guarantee.py::test_no_clean_guarantee_is_broken_in_a_slice_of_the_sweep \
	tests/safety_filter/test_keeping.py::test_a_slice_of_the_sweep tests/cli/test_paper.py
# These search until they give up, or fly hundreds of runs for a statistic.
SLOW += tests/approach/test_plans.py::test_with_no_plan_it_says_what_is_in_the_way_and_how_sure_that_is \
	tests/approach/test_missions.py::test_a_cargo_flight_is_flown_in_a_few_short_burns_but_for_its_hold_and_the_cone \
	tests/approach/test_missions.py::test_a_servicer_keeps_its_zone_or_is_told_before_flying_what_its_sensors_lack \
	tests/approach/test_missions.py::test_an_inspection_is_planned_whole_with_arcs_and_a_safe_departure \
	tests/approach/test_missions.py::test_an_inspection_in_j2_coasts_round_its_ellipse_and_every_burn_is_short \
	tests/vehicles/test_sensors.py::test_where_no_plan_has_the_margin_that_drifts_need_it_says_so \
	tests/vehicles/test_sensors.py::test_a_plan_names_the_error_that_leaves_no_room_and_mending_that_cures_it \
	tests/vehicles/test_sensors.py::test_no_margin_that_drifts_need_is_given_up_for_tidier_burns \
	tests/failures/test_review.py::test_what_the_review_calls_safe_is_safe_in_flight_and_soon_after_is_not \
	tests/failures/test_review.py::test_the_last_safe_moment_of_each_stretch_is_safe_in_a_fast_pass_or_a_long_burn \
	tests/failures/test_review.py::test_it_warns_when_the_evader_could_hide_a_stuck_thruster \
	tests/failures/test_monitor.py::test_a_long_control_period_brings_no_false_abort \
	tests/failures/test_monitor.py::test_it_watches_a_corridor_that_turns \
	tests/vehicles/test_sunlight.py::test_a_stand_off_is_warned_of_sunlight_and_kept_safe_once_it_is_given \
	tests/vehicles/test_camera.py \
	tests/rules/test_light.py::test_for_an_arrival_at_night_it_says_which_starts_work_and_they_do \
	tests/rules/test_light.py::test_a_schedule_moves_the_arrival_into_the_light \
	tests/vehicles/test_tumble.py::test_check_says_when_the_spin_is_too_fast \
	tests/vehicles/test_sensors.py::test_the_filters_normalised_errors_pass_a_chi_squared_test
# These compile C again and again, and some need analysers or an emulator.
SLOW += tests/flight_code/test_toolchain.py tests/flight_code/test_flying.py \
	tests/flight_code/test_agreement.py::test_a_dispersed_run_of_each_example \
	tests/flight_code/test_agreement.py::test_a_slice_of_the_sweep

.PHONY: run test test-bounds test-uncompiled test-slow test-floors test-peers test-docs lint bench

run: .venv/with-core
	$(BIN)/proxops run docking

test: .venv/with-test
	$(BIN)/proxops compile
	$(PYTEST) $(addprefix --deselect ,$(SLOW))

test-bounds:
	NUMBA_BOUNDSCHECK=1 $(MAKE) test

test-uncompiled: .venv/with-test
	NUMBA_DISABLE_JIT=1 $(PYTEST) tests/simulation/test_stages.py tests/dynamics tests/game/test_commands.py

test-slow: .venv/with-test
	$(PYTEST) $(SLOW)

test-floors: | $(BIN)/python
	PYTHON=$(BIN)/python bash .ci/try-floors

test-peers: .venv/with-test .venv/with-peers
	$(PYTEST) tests/peers

test-docs: .venv/with-test .venv/with-peers
	$(PYTEST) tests/docs

lint: .venv/with-test .venv/with-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: .venv/with-test .venv/with-peers
	$(BIN)/python benchmarks/run.py $(ONLY)

$(BIN)/python:
	$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("proxops needs Python 3.11 or later. Try: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

.venv/with-core: pyproject.toml | $(BIN)/python
	$(INSTALL) .
	@touch $@

.venv/with-%: pyproject.toml | $(BIN)/python
	$(INSTALL) ".[$*]"
	@touch $@ .venv/with-core
