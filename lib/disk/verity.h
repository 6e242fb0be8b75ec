/* Seals a volume with a dm-verity hash tree: format 1, SHA-256. */
#pragma once

#include "base/monitor.h"
#include "format/disk/superblock.h"
#include "output/volume.h"

enum {
	ROOT_HASH_SIZE = 32
};

struct verity_request {
	struct volume *data;
	/* At most 4096. Linux makes it the device's sector size. Pieces are multiples of it. */
	uint32_t block_size;
	/* The salt is derived from this, which is asked for once the early round has ended. */
	struct uuid (*identify)(const void *context);
	const void *context;
	unsigned jobs;
	struct monitor *monitor;
};

struct root_hash {
	uint8_t bytes[ROOT_HASH_SIZE];
	char text[2 * ROOT_HASH_SIZE + 1];
};

/* The bytes of the hash tree for so much data, with its superblock. */
uint64_t verity_tree_size(uint64_t data_size, uint32_t block_size);

struct verity *verity_new(const struct verity_request *request, struct error *error);
void verity_free(struct verity *verity);

/* Takes the place of the request's volume. Its free space is hashed too, so there it has zeros. */
struct volume *verity_data(struct verity *verity);

/* These can be used once round 0 of that has ended. */
struct volume *verity_tree(struct verity *verity);
const struct root_hash *verity_root_hash(const struct verity *verity);
