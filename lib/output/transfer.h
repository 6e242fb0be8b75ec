/* Takes a volume to a target byte for byte, in the way that suits the target. */
#pragma once

#include "xfspack.h"

#include "base/monitor.h"
#include "output/target/target.h"
#include "output/volume.h"

/* Zeroed, it asks for what the format does by default. */
struct compression_choice {
	enum xfspack_compression method;
	int level; /* or 0 */
};

struct transfer {
	struct target *target;
	struct compression_choice compression;
	unsigned jobs;
	struct monitor *monitor;
	/* Several transfers share one STAGE_WRITING. The first counts the bytes of the others. */
	bool is_first;
	uint64_t bytes_to_follow;
};

/* For a format that begins the target itself. */
int begin_writing_stage(const struct transfer *transfer, const struct volume *volume,
                        struct error *error);

/* Begins the target and writes to it. The caller seals and commits it. */
int transfer_volume(const struct transfer *transfer, struct volume *volume, struct error *error);
