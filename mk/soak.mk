# The long run of the property tests. XFS_REPAIR=PATH judges with another xfs_repair.

SEED ?= 1
CASES ?= 1000
# Each has several generations, or several partitions.
UPDATE_CASES ?= $(shell echo $$((($(CASES) + 3) / 4)))
DISK_CASES ?= $(UPDATE_CASES)
# The images are small and many, so memory serves them best.
SOAK_DIRECTORY ?= $(firstword $(wildcard /dev/shm) /tmp)

.PHONY: soak

soak: all
	$(call soak,random_images.py,$(CASES))
	$(call soak,random_updates.py,$(UPDATE_CASES))
	$(call soak,random_disks.py,$(DISK_CASES))

soak = $(Q)PATH="$(abspath $(BUILD)):$$PATH:/usr/sbin:/sbin" TMPDIR=$(SOAK_DIRECTORY) \
	python3 -B tests/support/$(1) --seed $(SEED) --cases $(2) $(SOAK_FLAGS)
