/* Takes a volume to a target byte for byte, in the way that suits the target. */
#pragma once

#include "base/monitor.h"
#include "output/bmap_file.h"
#include "output/target/target.h"
#include "output/volume.h"

struct transfer {
	struct target *target;
	struct bmap_file *map; /* to describe the volume in, or NULL */
	unsigned jobs;
	struct monitor *monitor;
	/* Several transfers share one STAGE_WRITING. The first counts the bytes of the others. */
	bool is_first;
	uint64_t bytes_to_follow;
};

/* Begins the target and writes to it. The caller seals and commits it. */
int transfer_volume(const struct transfer *transfer, struct volume *volume, struct error *error);
