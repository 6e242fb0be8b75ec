/* On-disk integers. They are structures, so a forgotten conversion does not compile. */
#pragma once

#include <stdint.h>

/* clang-format off */
typedef struct { uint8_t bytes[2]; } be16;
typedef struct { uint8_t bytes[4]; } be32;
typedef struct { uint8_t bytes[8]; } be64;
typedef struct { uint8_t bytes[2]; } le16;
typedef struct { uint8_t bytes[4]; } le32;
typedef struct { uint8_t bytes[8]; } le64;
/* clang-format on */

static inline be16 to_be16(uint16_t value)
{
	return (be16){{(uint8_t)(value >> 8), (uint8_t)value}};
}

static inline be32 to_be32(uint32_t value)
{
	return (be32){{(uint8_t)(value >> 24), (uint8_t)(value >> 16), (uint8_t)(value >> 8),
	               (uint8_t)value}};
}

static inline be64 to_be64(uint64_t value)
{
	return (be64){{(uint8_t)(value >> 56), (uint8_t)(value >> 48), (uint8_t)(value >> 40),
	               (uint8_t)(value >> 32), (uint8_t)(value >> 24), (uint8_t)(value >> 16),
	               (uint8_t)(value >> 8), (uint8_t)value}};
}

static inline le16 to_le16(uint16_t value)
{
	return (le16){{(uint8_t)value, (uint8_t)(value >> 8)}};
}

static inline le32 to_le32(uint32_t value)
{
	return (le32){{(uint8_t)value, (uint8_t)(value >> 8), (uint8_t)(value >> 16),
	               (uint8_t)(value >> 24)}};
}

static inline le64 to_le64(uint64_t value)
{
	return (le64){{(uint8_t)value, (uint8_t)(value >> 8), (uint8_t)(value >> 16),
	               (uint8_t)(value >> 24), (uint8_t)(value >> 32), (uint8_t)(value >> 40),
	               (uint8_t)(value >> 48), (uint8_t)(value >> 56)}};
}

static inline uint16_t from_be16(be16 value)
{
	return (uint16_t)(value.bytes[0] << 8 | value.bytes[1]);
}

static inline uint32_t from_be32(be32 value)
{
	return (uint32_t)value.bytes[0] << 24 | (uint32_t)value.bytes[1] << 16 |
	       (uint32_t)value.bytes[2] << 8 | value.bytes[3];
}

static inline uint64_t from_be64(be64 value)
{
	const uint8_t *b = value.bytes;

	return (uint64_t)from_be32((be32){{b[0], b[1], b[2], b[3]}}) << 32 |
	       from_be32((be32){{b[4], b[5], b[6], b[7]}});
}

static inline uint16_t from_le16(le16 value)
{
	return (uint16_t)(value.bytes[1] << 8 | value.bytes[0]);
}

static inline uint32_t from_le32(le32 value)
{
	return (uint32_t)value.bytes[3] << 24 | (uint32_t)value.bytes[2] << 16 |
	       (uint32_t)value.bytes[1] << 8 | value.bytes[0];
}

static inline uint32_t le32_at(const uint8_t *bytes)
{
	return from_le32((le32){{bytes[0], bytes[1], bytes[2], bytes[3]}});
}

static inline uint64_t from_le64(le64 value)
{
	const uint8_t *b = value.bytes;

	return (uint64_t)from_le32((le32){{b[4], b[5], b[6], b[7]}}) << 32 |
	       from_le32((le32){{b[0], b[1], b[2], b[3]}});
}
