# The test suite and the linters. TESTS=... and FILES=... narrow them.

TEST_CFLAGS = -Ilib -Itests $(shell $(PKG_CONFIG) --cflags cmocka)
UNIT_TESTS := $(patsubst %.c,$(BUILD)/%.t,$(call sources,tests/unit))
TEST_PROGRAMS := $(patsubst %.c,$(BUILD)/%,$(call sources,tests/programs))
TESTS ?= $(call sources,tests/unit) $(sort $(shell find tests/cli -name '*.bats' 2>/dev/null))
CHOSEN_TESTS = $(patsubst %.c,$(BUILD)/%.t,$(TESTS))

.PHONY: setup test test-programs test-asan test-tsan lint format

setup:
	tools/setup

# Unit tests reach functions that the released libraries hide.
$(BUILD)/libinternal.a: $(LIB_OBJECTS)
	$(call step,AR)rm -f $@
	$(Q)$(AR) qcsD $@ $^

$(BUILD)/tests/unit/%.t: tests/unit/%.c $(BUILD)/libinternal.a
	@mkdir -p $(@D)
	$(call step,CC,$<)$(COMPILE) -Wno-conversion $(TEST_CFLAGS) $(LDFLAGS) -o $@ $< \
		$(BUILD)/libinternal.a $(LIBS) $(shell $(PKG_CONFIG) --libs cmocka)

$(BUILD)/tests/programs/%: tests/programs/%.c $(BUILD)/libxfspack.a
	@mkdir -p $(@D)
	$(call step,CC,$<)$(COMPILE) $(LDFLAGS) -o $@ $< $(BUILD)/libxfspack.a $(LIBS)

test-programs: products $(TEST_PROGRAMS) $(filter %.t,$(CHOSEN_TESTS))
	@:

# Many tests wait for the disk, so one more runs than there are processors.
test:
	@$(MAKE) $(PARALLEL) test-programs
	$(Q)XFSPACK_BUILD=$(abspath $(BUILD)) XFSPACK_CC='$(CC) $(CFLAGS) $(LDFLAGS)' \
		prove --jobs $$(($(shell nproc) + 1)) --failures --comments --timer \
		--exec tests/support/run-test $(CHOSEN_TESTS)

test-asan:
	@$(MAKE) test BUILD=$(BUILD)/asan XFSPACK_SANITIZER=address \
		CFLAGS='-O1 -g -fsanitize=address,undefined -fno-sanitize-recover=all'

test-tsan:
	@$(MAKE) test BUILD=$(BUILD)/tsan XFSPACK_SANITIZER=thread CFLAGS='-O1 -g -fsanitize=thread'

lint:
	$(Q)CC='$(CC)' LANGUAGE='$(LANGUAGE) -Icmd $(TEST_CFLAGS)' WARNINGS='$(WARNINGS)' \
		tools/lint $(FILES)

format:
	$(Q)clang-format -i $(filter %.c %.h,$(or $(FILES),$(shell find cmd include lib samples tests)))

-include $(UNIT_TESTS:.t=.d) $(TEST_PROGRAMS:=.d)
