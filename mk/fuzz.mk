# `make fuzz FUZZ='image archive' FUZZ_SECONDS=600` runs libFuzzer on targets in tests/fuzz; by
# default on each for a minute. The corpus and any findings stay in build/fuzz/. An input that is
# copied to tests/fuzz/findings/TARGET/ is replayed by the test suite, which needs no clang.

FUZZ_TARGETS := $(basename $(notdir $(wildcard tests/fuzz/*.c)))
FUZZ ?= $(FUZZ_TARGETS)
FUZZ_SECONDS ?= 60
FUZZ_CFLAGS := -O1 -g -fsanitize=fuzzer-no-link,address,undefined -fno-sanitize-recover=all
# What supplies main().
FUZZ_DRIVER ?= tests/fuzz/support/replay.c

FUZZ_LINK_rebuild := tests/fuzz/support/pieces.c -Wl,--wrap=checksum_matches
FUZZ_LINK_image := $(FUZZ_LINK_rebuild),--wrap=read_fully_at
FUZZ_LINK_frames := -Wl,--wrap=run_begin
FUZZ_LINK_medium := -Wl,--wrap=crc32
FUZZ_LINK_options := $(filter-out %/json.o,$(call objects,cmd/options cmd/common))
FUZZ_RUN_image := -max_len=65536
FUZZ_RUN_rebuild := $(FUZZ_RUN_image)
FUZZ_RUN_medium := -max_len=262144
FUZZ_RUN_options := -close_fd_mask=2

.PHONY: fuzz fuzz-programs

$(BUILD)/tests/fuzz/options: $(FUZZ_LINK_options)
$(BUILD)/tests/fuzz/%: tests/fuzz/%.c $(wildcard tests/fuzz/support/*.[ch]) $(BUILD)/libinternal.a
	@mkdir -p $(@D)
	$(call step,CC,$<)$(CC) $(LANGUAGE) $(WARNINGS) $(CPPFLAGS) $(CFLAGS) -Icmd -Ilib $(LDFLAGS) \
		-o $@ $< tests/fuzz/support/fuzz.c $(FUZZ_DRIVER) $(FUZZ_LINK_$*) \
		$(BUILD)/libinternal.a $(LIBS)

fuzz-programs: $(FUZZ:%=$(BUILD)/tests/fuzz/%)
	@:

test-programs: $(if $(filter tests/cli/fuzz/%,$(or $(TESTS),tests/cli/fuzz/all)),fuzz-programs)

define run_fuzzer
	$(call step,SEED,$(1))PATH=$(abspath $(BUILD)):$$PATH:/usr/sbin \
		python3 tests/fuzz/support/seeds.py $(1) $(BUILD)/fuzz/corpus/$(1)
	$(call step,FUZZ,$(1))$(BUILD)/fuzz/tests/fuzz/$(1) \
		-max_total_time=$(FUZZ_SECONDS) -timeout=20 $(FUZZ_RUN_$(1)) \
		-entropic_scale_per_exec_time=1 -artifact_prefix=$(BUILD)/fuzz/$(1)- \
		$(BUILD)/fuzz/corpus/$(1) $(wildcard tests/fuzz/findings/$(1))

endef

fuzz: all
	@tools/setup clang libclang-rt-dev
	@$(MAKE) $(PARALLEL) fuzz-programs BUILD=$(BUILD)/fuzz CC=clang CFLAGS='$(FUZZ_CFLAGS)' \
		FUZZ_DRIVER=-fsanitize=fuzzer
	$(foreach target,$(FUZZ),$(call run_fuzzer,$(target)))
