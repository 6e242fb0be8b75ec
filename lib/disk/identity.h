/* UUIDs that are derived from content with SHA-256. */
#pragma once

#include <nettle/sha2.h>

#include "format/disk/superblock.h"

/* Finishes the hash. Version 8 of RFC 9562 is for UUIDs that an application derives in its own way.
 */
static inline struct uuid uuid_from_hash(struct sha256_ctx *hash)
{
	struct uuid uuid;

	sha256_digest(hash, sizeof(uuid.bytes), uuid.bytes);
	uuid.bytes[6] = (uuid.bytes[6] & 0x0f) | 0x80;
	uuid.bytes[8] = (uuid.bytes[8] & 0x3f) | 0x80;
	return uuid;
}
