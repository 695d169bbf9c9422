# make          builds ./kvserver, and installs nothing
# make run      builds it and starts it with kvserver.conf
# make test     runs the unit and integration tests
# make fuzz     runs each fuzz target for a while (FUZZ_SECONDS, FUZZ_TARGETS, FUZZ_FLAGS)
# make lint     runs the linters
# make install  installs the server, its config, unit and man page (PREFIX, SYSCONFDIR, DESTDIR)
# make deb      builds a Debian package in build/
# make bench    measures the server beside Redis; docs/performance.md lists the variables
# make soak     runs mixed load for MINUTES (20), and fails if memory or descriptors grow
# make coverage runs the tests, and prints which share of the lines in src/ they reach
# The last nine first install the Debian packages that they lack.
# make docs     writes docs/options.md and docs/commands.md from the server's tables
# make bench-report  writes the last results of make bench into docs/performance.md
#
# BUILD picks the flavour: release (tuned), debug (quick to compile), sanitize (ASan and UBSan) or
# coverage (gcov).
# V=1 shows whole commands. WERROR=1 makes a warning in src/ an error.
BUILD ?= release
JOBS ?= $(shell nproc)
PYTHON := /usr/bin/python3

LANGUAGE := -std=c11 -D_GNU_SOURCE -Isrc
WARNINGS := -Wall -Wextra -Wshadow -Wvla -Wformat=2 -Wstrict-prototypes -Wmissing-prototypes \
            -Wno-missing-field-initializers
# What dpkg-buildflags gives with hardening=+all. Some compilers define _FORTIFY_SOURCE themselves.
HARDENING := -fstack-protector-strong -U_FORTIFY_SOURCE -D_FORTIFY_SOURCE=2 \
             -Werror=format-security -fPIE
LINK_HARDENING := -pie -Wl,-z,relro,-z,now
FLAGS_release := -O3 -fno-plt $(HARDENING)
FLAGS_debug := -Og $(HARDENING)
FLAGS_coverage := -Og --coverage -fPIE -include tests/coverage.h
FLAGS_sanitize := -O1 -fsanitize=address,undefined -fno-sanitize-recover=all \
                  -fno-omit-frame-pointer -fPIE -DKV_SYSTEM_MALLOC
FLAGS_fuzz := $(FLAGS_sanitize) -fsanitize=fuzzer-no-link
LTO_release := -flto=auto
ALLOCATOR_release := -ljemalloc
ALLOCATOR_debug := -ljemalloc
ALLOCATOR_coverage := -ljemalloc

ifndef FLAGS_$(BUILD)
$(error BUILD must be release, debug, sanitize or coverage, not '$(BUILD)')
endif

COMPILE := $(CC) $(LANGUAGE) -g -pthread $(WARNINGS) $(FLAGS_$(BUILD)) $(CPPFLAGS) $(CFLAGS)
LINK := $(COMPILE) $(LINK_HARDENING) $(LDFLAGS)
STRICT := $(if $(WERROR),-Werror)
LTO := $(LTO_$(BUILD))
LIBS := $(ALLOCATOR_$(BUILD)) -levent_core -llzf -lisal -lsystemd -luring -lm

# Link-time optimisation is for the server alone. Unit tests link ordinary objects, or each of
# them would compile the whole library again.
OUT := build/$(BUILD)
SOURCES := $(wildcard src/*/*.c)
SERVER_OBJECTS := $(SOURCES:%.c=$(OUT)$(if $(LTO),/lto)/%.o)
LIBRARY_OBJECTS := $(patsubst %.c,$(OUT)/%.o,$(filter-out src/server/main.c,$(SOURCES)))
TRACED_OBJECTS := $(OUT)/src/server/main.o $(OUT)/tests/integration/disk/traced_calls.o
UNIT_TESTS := $(patsubst %.c,$(OUT)/%,$(wildcard tests/unit/*/test_*.c))
UNIT_RUNS := $(UNIT_TESTS:=.run)
UNIT_SUPPORT := $(OUT)/tests/unit/finish_frees.o

FUZZ_SECONDS ?= 10
FUZZ_TARGETS ?= $(patsubst tests/fuzz/fuzz_%.c,%,$(wildcard tests/fuzz/fuzz_*.c))
FUZZERS := $(FUZZ_TARGETS:%=$(OUT)/tests/fuzz/fuzz_%)
FUZZ_RUNS := $(FUZZ_TARGETS:%=fuzz-%)
FUZZ_SOURCES := $(filter-out src/net/% src/server/%,$(SOURCES)) src/server/dump.c \
                src/server/replay.c $(wildcard tests/fuzz/support/*.c)
FUZZ_OBJECTS := $(FUZZ_SOURCES:%.c=$(OUT)/%.o)

PREFIX ?= /usr/local
SYSCONFDIR ?= $(if $(filter /usr /usr/,$(PREFIX)),/etc,$(PREFIX:/=)/etc)
BINARY := $(OUT)/kvserver
DEB_FOLDER := build

BENCH_FOLDER := build/bench
BENCH_TOOLS := $(addprefix $(BENCH_FOLDER)/,load paced floor)
RESULTS ?= $(BENCH_FOLDER)/$(if $(QUICK),quick,$(if $(SCALE),scaled,results))
BENCH_FLAGS = $(if $(QUICK),--rounds 1 --scale 0.1 --time-scale 0.2) \
              $(if $(ROUNDS),--rounds $(ROUNDS)) $(if $(SCALE),--scale $(SCALE)) \
              $(if $(SERVERS),--servers $(SERVERS)) $(if $(FLOOR),--floor) \
              $(if $(VALKEY),--valkey $(call quote,$(VALKEY))) \
              $(if $(POGOCACHE),--pogocache $(call quote,$(POGOCACHE)))

PARALLEL := --no-print-directory $(if $(filter -j%,$(MAKEFLAGS)),,-j$(JOBS))

# Starts a recipe line that makes $@, and shows it in short: $(call step,CC) command...
step = @mkdir -p $(@D); $(if $(V),set -x;,printf '  %-4s %s\n' $(1) $@;)

# Writes its argument to $@ only when that differs, so that a change rebuilds what depends on $@.
quote = '$(subst ','\'',$(1))'
remember = @mkdir -p $(@D); echo $(call quote,$(1)) | cmp -s - $@ || echo $(call quote,$(1)) >$@

.PHONY: all kvserver run test unit-test integration-test lint print-c-flags clean always \
        docs install deb bench bench-tools bench-report fuzz soak coverage $(UNIT_RUNS) $(FUZZ_RUNS)
.DELETE_ON_ERROR:

all: kvserver

kvserver: $(OUT)/kvserver
	@cmp -s $< $@ || cp -f $< $@

run:
	@scripts/install-deps build
	@$(MAKE) $(PARALLEL) kvserver
	./kvserver kvserver.conf

test:
	@scripts/install-deps build test
	@$(MAKE) $(PARALLEL) $(OUT)/kvserver $(OUT)/kvserver-traced unit-test
	@$(MAKE) --no-print-directory integration-test

unit-test: $(UNIT_RUNS)

$(UNIT_RUNS): %.run: %
	@$< >$<.log 2>&1 || { cat $<.log; exit 1; }
	@echo '  PASS $<'; grep SKIPPED $<.log || true

integration-test: $(OUT)/kvserver $(OUT)/kvserver-traced
	KVSERVER=$(abspath $<) KVSERVER_TRACED=$(abspath $<)-traced \
	    $(PYTHON) -m pytest -q -n $(JOBS) --maxprocesses 8 $(PYTEST_FLAGS)

fuzz:
	@scripts/install-deps build fuzz
	@$(MAKE) $(PARALLEL) BUILD=fuzz CC=clang $(FUZZ_RUNS)

$(FUZZ_RUNS): fuzz-%: $(OUT)/tests/fuzz/fuzz_%
	@tests/fuzz/run $* $(FUZZ_SECONDS) $(FUZZ_FLAGS)

lint:
	@scripts/install-deps build test lint
	@scripts/lint

docs: $(OUT)/kvserver
	$< --reference options >docs/options.md
	$< --reference commands >docs/commands.md

install:
	@scripts/install-deps build
	@$(MAKE) $(PARALLEL) $(BINARY)
	@scripts/install-files $(BINARY) $(call quote,$(PREFIX)) $(call quote,$(SYSCONFDIR)) \
	    $(call quote,$(DESTDIR))

deb:
	@scripts/install-deps build deb
	@$(MAKE) $(PARALLEL) $(BINARY)
	@scripts/make-deb $(BINARY) $(call quote,$(DEB_FOLDER))

bench:
	@scripts/install-deps build bench
	@$(MAKE) $(PARALLEL) $(BINARY) bench-tools
	@$(PYTHON) scripts/bench/run.py $(CASES) $(BENCH_FLAGS) --kvserver $(BINARY) \
	    --tools $(BENCH_FOLDER) --results $(RESULTS); status=$$?; \
	    $(PYTHON) scripts/bench/report.py $(RESULTS) $(RESULTS)/report.md && exit $$status

bench-tools: $(BENCH_TOOLS)

bench-report:
	@scripts/install-deps bench
	@$(PYTHON) scripts/bench/report.py --full-size-only $(RESULTS) docs/performance.md

soak:
	@scripts/install-deps build test
	@$(MAKE) $(PARALLEL) $(BINARY)
	@$(PYTHON) scripts/soak/soak.py $(BINARY) $(if $(MINUTES),--minutes $(MINUTES)) \
	    $(if $(CORES),--cores $(CORES))

coverage:
	@[ ! -d build/coverage ] || find build/coverage -name '*.gcda' -delete
	@$(MAKE) --no-print-directory BUILD=coverage test
	@scripts/install-deps coverage
	@gcovr --filter src/ --gcov-ignore-parse-errors --print-summary \
	    --txt build/coverage/lines.txt build/coverage

print-c-flags:
	@echo $(LANGUAGE) $(WARNINGS)

clean:
	rm -rf build kvserver

$(OUT)/kvserver: $(SERVER_OBJECTS) $(OUT)/link-inputs
	$(call step,LINK) $(LINK) $(STRICT) $(LTO) -o $@ $(SERVER_OBJECTS) $(LIBS)

$(OUT)/libkvserver.a: $(LIBRARY_OBJECTS) $(OUT)/link-inputs
	$(call step,AR) rm -f $@ && $(AR) rcs $@ $(LIBRARY_OBJECTS)

# The server with a file layer that tests can watch and fail.
$(OUT)/kvserver-traced: $(TRACED_OBJECTS) $(OUT)/libkvserver.a
	$(call step,LINK) $(LINK) -o $@ $^ $(LIBS)

$(UNIT_TESTS): %: %.o $(UNIT_SUPPORT) $(OUT)/libkvserver.a
	$(call step,LINK) $(LINK) -o $@ $^ -lcmocka $(LIBS)

# Optimised in every flavour, since the load must be cheaper than the server.
$(BENCH_TOOLS): $(BENCH_FOLDER)/%: scripts/bench/%.c scripts/bench/wire.c scripts/bench/wire.h
	$(call step,CC) $(CC) $(LANGUAGE) $(WARNINGS) -O3 -o $@ $(filter %.c,$^) \
	    $(if $(filter floor,$*),-levent_core)

$(OUT)/tests/fuzz/fuzz_config: WRAPPED := -Wl,--wrap=glob
$(FUZZERS): %: %.o $(FUZZ_OBJECTS)
	$(call step,LINK) $(COMPILE) -fsanitize=fuzzer $(LDFLAGS) $(WRAPPED) -o $@ $^ $(LIBS)

$(OUT)/lto/%.o: %.c $(OUT)/compile-flags
	$(call step,CC) $(COMPILE) $(STRICT) $(LTO) -MMD -MP -c -o $@ $<

$(OUT)/%.o: %.c $(OUT)/compile-flags
	$(call step,CC) $(COMPILE) $(if $(filter src/%,$<),$(STRICT)) -MMD -MP -c -o $@ $<

$(OUT)/compile-flags: always
	$(call remember,$(COMPILE) $(STRICT) $(LTO))

$(OUT)/link-inputs: always
	$(call remember,$(LINK_HARDENING) $(LDFLAGS) $(LIBS) $(SOURCES))

-include $(patsubst %.o,%.d,$(sort $(SERVER_OBJECTS) $(LIBRARY_OBJECTS) $(TRACED_OBJECTS))) \
         $(UNIT_TESTS:=.d) $(UNIT_SUPPORT:.o=.d) $(FUZZERS:=.d) $(FUZZ_OBJECTS:.o=.d)
