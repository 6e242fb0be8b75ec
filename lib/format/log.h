/* Encodes a clean log, either zeroed or stamped throughout with cycle numbers. */
#pragma once

#include "format/encoding.h"

/* The byte offset of the head. A zeroed log has only zeros from there on. */
uint32_t log_head(const struct geometry *geometry);

/* Encodes `size` bytes from `offset` in the log. Both are multiples of the basic block. */
void encode_log(const struct encoding *encoding, bool stamped, uint64_t offset, uint8_t *bytes,
                size_t size);
