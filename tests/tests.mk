# SPDX-License-Identifier: GPL-2.0-or-later
#
# The test targets. T='…' passes arguments on to Catch2 or pytest.

PYTEST := $(PYTHON) -m pytest -c tests/pytest.ini --rootdir=.
TESTED := $(host_PROGRAMS) $(GUEST_PROGRAMS) $(GUEST_TOOLS)
STOCK := build/guest/stock/initramfs.cpio

UNIT_OBJECTS += $(patsubst %.cpp,build/asan/obj/%.o,$(wildcard tests/unit/*.cpp))
build/asan/obj/tests/unit/%.o: asan_FLAGS += -O0
$(UNIT_OBJECTS): | $(RIG_SETUP)
build/asan/unit: LDLIBS += -lCatch2WithMain
build/asan/unit: $(UNIT_OBJECTS) build/asan/libafdtv.a
	$(call link,asan)

.PHONY: test unit pytest test-slow test-debug bench
test: build/asan/unit $(TESTED) $(STOCK) ## set up, build, and run the unit, host and guest tests
	$(Q)rm -rf build/results && mkdir build/results
	$(Q)status=0; \
	build/asan/unit -r junit -o build/results/unit.xml || { status=1; build/asan/unit || true; }; \
	$(PYTEST) -v -m 'not slow' --junitxml=build/results/pytest.xml tests/host tests/guest || status=1; \
	$(PYTHON) -m rig.summary build/results/{unit,pytest}.xml | tee build/results/summary.txt; \
	exit $$status

unit: build/asan/unit ## run the unit tests, under ASan and UBSan
	$(Q)$< $(call quote,T)

# Without host tests among them, the host's programs need not be built, and the other way round.
pytest: $(if $(filter tests/host%,$(value T)),$(host_PROGRAMS)) \
	$(if $(filter-out tests/host%,$(filter tests/%,$(value T))),$(GUEST) $(GUEST_TOOLS))
pytest: ## run some host or guest tests: T='tests/guest/test_x.py -k name'
	$(Q)$(PYTEST) $(value T)

test-slow: $(TESTED) $(STOCK) ## run the long proofs: the soak, 50 engine kills and more
	$(Q)$(PYTEST) -v -m slow $(or $(value T),tests/host tests/guest)

test-debug: $(GUEST_PROGRAMS) $(GUEST_TOOLS) build/guest/debug/initramfs.cpio
test-debug: ## run the guest and abuse tests on a kernel with KASAN, UBSAN, lockdep and kmemleak
	$(Q)AFDTV_KERNEL=debug $(PYTEST) -v -m 'not slow' $(or $(value T),tests/guest tests/debug)

bench: $(TESTED) $(STOCK) ## print the benchmarks and write build/bench.json
	$(Q)$(PYTEST) -q -o 'python_files=bench_*.py' -o 'python_functions=bench_* test_*' \
		tests/bench $(value T)
