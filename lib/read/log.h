/* Finds the head of the log, and whether the last record is an unmount record. */
#pragma once

#include "read/filesystem.h"

#define DIRTY_LOG_MESSAGE                                                                          \
	"the log is dirty, so other metadata may be stale; mount and unmount the filesystem to "   \
	"replay it"

struct log_head {
	bool is_clean;
	uint32_t cycle; /* of the blocks before the head; those after it have one less */
	uint32_t block; /* in basic blocks, from 1 to the size of the log */
	uint64_t lsn;   /* of the next record */
};

/* For an internal log. A dirty one is no error. */
int log_find_head(struct filesystem *fs, struct log_head *head, struct error *error);

/* Checks the cycle of each block near the head, as far as Linux looks when it mounts. */
int log_check_cycles(struct filesystem *fs, const struct log_head *head, struct error *error);
