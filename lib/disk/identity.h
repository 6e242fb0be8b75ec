/* UUIDs that are derived from content with SHA-256. */
#pragma once

#include <nettle/sha2.h>

#include "base/fingerprint.h"
#include "format/disk/superblock.h"

/* Finishes the hash. */
static inline struct uuid uuid_from_hash(struct sha256_ctx *hash)
{
	struct uuid uuid;

	sha256_digest(hash, sizeof(uuid.bytes), uuid.bytes);
	shape_as_uuid(uuid.bytes);
	return uuid;
}
