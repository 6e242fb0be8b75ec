/*
 * The block allocator. Nothing is ever freed, so each AG needs only a cursor and a limit. The limit
 * keeps back what the AG's B+trees, its AGFL and the kernel's reserves will need, so those always
 * fit afterwards.
 *
 * A gap left by alignment stays free. It adds a record to the bnobt and cntbt, but also at least
 * one free block, which is more than that record needs.
 */
#pragma once

#include "base/error.h"
#include "format/geometry.h"

#define NO_AG UINT32_MAX

struct space {
	const struct geometry *geometry;
	struct ag_space *ags;
	uint32_t *rooms; /* a binary tree over the AGs: each node has its children's maximum */
	size_t leaves;
	uint64_t total_room;
};

/* Fails with ERROR_TOO_SMALL if even an empty AG cannot keep its reserves. */
int space_init(struct space *space, const struct geometry *geometry, struct error *error);
void space_free(struct space *space);

/* The blocks that the AG can give, starting at a multiple of `alignment`. */
uint32_t space_room(const struct space *space, uint32_t ag, uint32_t alignment);

/* The first AG with that much room, from `home` on and then from the start, or NO_AG. */
uint32_t space_find(const struct space *space, uint32_t home, uint64_t blocks);
uint32_t space_roomiest(const struct space *space);

/* Returns the AG block. There must be room. */
uint32_t space_take(struct space *space, uint32_t ag, uint32_t blocks, uint32_t alignment);

/* Keeps more blocks back for the AG's trees. There must be room. */
void space_keep(struct space *space, uint32_t ag, uint32_t blocks);

/*
 * With rmapbt, each copy of a shared extent needs a record. The first function gives an upper bound
 * on the blocks for those, and the second keeps back what the AG really needs.
 */
uint32_t space_sharing_cost(const struct space *space, uint32_t copies);
void space_share(struct space *space, uint32_t ag, uint32_t copies);
