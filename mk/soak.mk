# The long run of the property tests. XFS_REPAIR=PATH judges with another xfs_repair.

SEED ?= 1
CASES ?= 1000
# The images are small and many, so memory serves them best.
SOAK_DIRECTORY ?= $(firstword $(wildcard /dev/shm) /tmp)

.PHONY: soak

soak: all
	$(Q)PATH="$(abspath $(BUILD)):$$PATH:/usr/sbin:/sbin" TMPDIR=$(SOAK_DIRECTORY) \
		python3 -B tests/support/random_images.py --seed $(SEED) --cases $(CASES) $(SOAK_FLAGS)
