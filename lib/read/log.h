/* Finds the head of the log, and whether there is work to replay before it. */
#pragma once

#include "read/filesystem.h"
#include "xfspack.h"

#define DIRTY_LOG_MESSAGE                                                                          \
	"the log is dirty, so other metadata may be stale; mount and unmount the filesystem to "   \
	"replay it"

struct log_head {
	enum xfspack_log_state state; /* clean, covered or dirty */
	uint32_t cycle;               /* of the sectors before the drop; the rest have one less */
	uint32_t drop;                /* from 1 to the count of sectors in the log */
	uint64_t lsn;                 /* of the next record */
};

/* For an internal log. A dirty one is no error. */
int log_find_head(struct filesystem *fs, struct log_head *head, struct error *error);

/* Fails if the log may hold work, so that the files on disk may be stale. */
int expect_no_replay(enum xfspack_log_state state, struct error *error);

/* Checks the cycle of each sector near the head, as far as Linux looks when it mounts. */
int log_check_cycles(struct filesystem *fs, const struct log_head *head, struct error *error);
