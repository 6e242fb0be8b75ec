/*
 * A volume made of others. It has two rounds: round 0 is that of the members which have two, and
 * round 1 is the final round of each. Between them every member knows its identity, so a partition
 * table or a hash tree can be derived there.
 */
#pragma once

#include "output/volume.h"

#define ZERO_ALL_GAPS UINT64_MAX

struct composite {
	struct volume volume;
	int (*between_rounds)(struct composite *composite, struct error *error);
	struct {
		ARRAY_OF(struct volume *);
	} members;
	struct {
		ARRAY_OF(struct piece_origin);
	} origins; /* one for each piece */
};

void composite_init(struct composite *composite, uint64_t size,
                    int (*between_rounds)(struct composite *composite, struct error *error));

/*
 * Puts a member, which may be NULL, at the start of a slot. Slots must ascend. Free space within
 * `margin` bytes of either end of the slot becomes zeros.
 */
int composite_add(struct composite *composite, struct volume *member, struct span slot,
                  uint64_t margin, struct error *error);

/* Leaves the members alone. */
void composite_free(struct composite *composite);
