# `make bench` prints its report, and keeps it with a chart in build/bench/.
# BENCH='disk tmpfs --rounds 3' passes arguments, and BENCH=--help lists them.

DEBIAN_TAR ?= $(BUILD)/debian.tar

.PHONY: bench bench-updates

bench: all $(DEBIAN_TAR)
	@tools/setup erofs-utils squashfs-tools
	@PYTHONPATH=tools python3 -B -m bench --xfspack $(BUILD)/xfspack --debian $(DEBIAN_TAR) \
		--directory $(BUILD)/bench $(BENCH)

bench-updates:
	@tools/setup xdelta3 casync
	@$(MAKE) bench BENCH='deltas update-time drift $(BENCH)'
