# BUILD picks the flavour: release (tuned), debug (quick to compile) or sanitize (ASan and UBSan).
BUILD ?= release
OUT := build/$(BUILD)
PYTHON := /usr/bin/python3

WARNINGS := -Wall -Wextra -Wshadow -Wvla -Wformat=2 -Wstrict-prototypes -Wmissing-prototypes \
            -Wno-missing-field-initializers
FLAGS_release := -O3 -flto=auto -fno-plt
FLAGS_debug := -Og
FLAGS_sanitize := -O1 -fsanitize=address,undefined -fno-sanitize-recover=all \
                  -fno-omit-frame-pointer -DKV_SYSTEM_MALLOC
ALLOCATOR_release := -ljemalloc
ALLOCATOR_debug := -ljemalloc

COMPILE := $(CC) -std=c11 -D_GNU_SOURCE -Isrc -g -pthread $(WARNINGS) $(FLAGS_$(BUILD)) \
           $(CPPFLAGS) $(CFLAGS)
LIBS := $(ALLOCATOR_$(BUILD)) -levent_core -llzf -lisal -lm

SOURCES := $(wildcard src/*/*.c)
OBJECTS := $(SOURCES:%.c=$(OUT)/%.o)
MAIN := $(OUT)/src/server/main.o
UNIT_TESTS := $(patsubst %.c,$(OUT)/%,$(wildcard tests/unit/*/test_*.c))

.PHONY: all kvserver run test unit-test integration-test clean
.SECONDARY:

all: kvserver

kvserver: $(OUT)/kvserver
	@cmp -s $< $@ || cp -f $< $@

$(OUT)/kvserver: $(OBJECTS)
	$(COMPILE) $(LDFLAGS) -o $@ $^ $(LIBS)

$(OUT)/libkvserver.a: $(filter-out $(MAIN),$(OBJECTS))
	@rm -f $@
	@$(AR) rcs $@ $^

$(OUT)/%.o: %.c
	@mkdir -p $(@D)
	$(COMPILE) -MMD -MP -c -o $@ $<

$(UNIT_TESTS): %: %.o $(OUT)/libkvserver.a
	$(COMPILE) $(LDFLAGS) -o $@ $^ -lcmocka $(LIBS)

run:
	@scripts/install-deps build
	@$(MAKE) --no-print-directory kvserver
	./kvserver kvserver.conf

test:
	@scripts/install-deps build test
	@$(MAKE) --no-print-directory unit-test integration-test

unit-test: $(UNIT_TESTS)
	@for test in $^; do $$test || exit; done

integration-test: $(OUT)/kvserver
	KVSERVER=$(abspath $<) $(PYTHON) -m pytest tests/integration

clean:
	rm -rf build kvserver

-include $(OBJECTS:.o=.d) $(UNIT_TESTS:=.d)
