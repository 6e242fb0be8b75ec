/*
 * The fingerprint of some content, from which an identifier is derived. The content is cut into
 * fixed parts. Each is hashed with XXH3-128, together with its owner and position, and the hashes
 * are summed. So threads may add the parts in any order.
 */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "base/error.h"

struct fingerprint {
	uint64_t low;
	uint64_t high;
};

static inline void fingerprint_merge(struct fingerprint *sum, struct fingerprint other)
{
	sum->low += other.low;
	sum->high += other.high;
}

/* The three numbers tell this part from all others. */
void fingerprint_add(struct fingerprint *sum, uint32_t kind, uint32_t owner, uint64_t position,
                     const void *bytes, size_t size);

/*
 * Notes the fingerprint of a piece that has been filled. Once an identifier has been derived from
 * the notes, a piece that is filled again must match its note.
 */
int fingerprint_note(struct fingerprint *noted, struct fingerprint found, bool is_derived,
                     struct error *error);

/* Makes 16 bytes of a hash a UUID of version 8, which RFC 9562 leaves to applications. */
static inline void shape_as_uuid(uint8_t bytes[16])
{
	bytes[6] = (bytes[6] & 0x0f) | 0x80;
	bytes[8] = (bytes[8] & 0x3f) | 0x80;
}
