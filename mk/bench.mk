# `make bench` prints its report, and keeps it with a chart in build/bench/.
# BENCH='disk jobs --series 5' passes arguments, and BENCH=--help lists them.
# MKFS_EROFS names a mkfs.erofs to use in place of Debian 13's, and BASELINE an earlier xfspack.

DEBIAN_TAR ?= $(BUILD)/debian.tar

.PHONY: bench bench-updates

$(BUILD)/bench-phases: tools/bench/phases.c $(BUILD)/libxfspack.a
	$(call step,CC,$<)$(COMPILE) $(LDFLAGS) -o $@ $< $(BUILD)/libxfspack.a $(LIBS)

test-programs: $(BUILD)/bench-phases

bench: all $(DEBIAN_TAR)
	@$(MAKE) $(BUILD)/bench-phases
	@tools/setup squashfs-tools
	@$(if $(MKFS_EROFS),,tools/debian-system trixie $(BUILD)/debian-13 erofs-utils)
	@PYTHONPATH=tools python3 -B -m bench --xfspack $(BUILD)/xfspack --debian $(DEBIAN_TAR) \
		--directory $(BUILD)/bench $(if $(BASELINE),--baseline $(BASELINE)) \
		$(if $(MKFS_EROFS),--mkfs-erofs $(MKFS_EROFS),--debian-13 $(BUILD)/debian-13) $(BENCH)

bench-updates:
	@tools/setup xdelta3 casync
	@$(MAKE) bench BENCH='deltas update-time drift $(BENCH)'
