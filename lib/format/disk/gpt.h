/*
 * Partition tables. Sector 0 is an MBR, which on a GPT disk has one protective entry. The GPT
 * header is in sector 1 with its entries after it, and a backup of both ends the disk, header last.
 * The checksums are zlib's CRC-32.
 */
#pragma once

#include "format/disk/superblock.h"

#define GPT_SIGNATURE "EFI PART"

enum {
	MBR_BOOT_CODE_SIZE = 440,
	MBR_ENTRIES = 4,
	MBR_SIGNATURE = 0xaa55,
	MBR_BOOTABLE = 0x80,

	MBR_TYPE_EXTENDED = 0x05,
	MBR_TYPE_EXTENDED_LBA = 0x0f,
	MBR_TYPE_EXTENDED_LINUX = 0x85,
	MBR_TYPE_PROTECTIVE = 0xee,

	GPT_REVISION = 0x00010000,
	GPT_USUAL_ENTRIES = 128, /* UEFI reserves room for at least so many */
	GPT_NAME_UNITS = 36,
};

struct disk_mbr_entry {
	uint8_t status;
	uint8_t first_chs[3];
	uint8_t type; /* 0 if the entry is unused */
	uint8_t last_chs[3];
	le32 first_sector;
	le32 sector_count;
};

struct disk_mbr {
	uint8_t boot_code[MBR_BOOT_CODE_SIZE];
	le32 disk_id;
	le16 reserved;
	struct disk_mbr_entry entries[MBR_ENTRIES];
	le16 signature;
};
static_assert(sizeof(struct disk_mbr) == 512, "on-disk size");

/* A UUID whose first three fields are little-endian. */
struct disk_guid {
	uint8_t bytes[16];
};

struct disk_gpt_header {
	char signature[8];
	le32 revision;
	le32 header_size;
	le32 crc; /* of header_size bytes, with this field zero */
	le32 reserved;
	le64 own_sector;
	le64 other_sector; /* of the other header */
	le64 first_usable_sector;
	le64 last_usable_sector;
	struct disk_guid disk_guid;
	le64 entries_sector;
	le32 entry_count;
	le32 entry_size;
	le32 entries_crc;
};
static_assert(sizeof(struct disk_gpt_header) == 92, "on-disk size");

struct disk_gpt_entry {
	struct disk_guid type; /* all zeros if the entry is unused */
	struct disk_guid guid;
	le64 first_sector;
	le64 last_sector; /* inclusive */
	le64 attributes;
	le16 name[GPT_NAME_UNITS]; /* UTF-16, padded with zeros */
};
static_assert(sizeof(struct disk_gpt_entry) == 128, "on-disk size");

static inline struct disk_guid to_guid(struct uuid uuid)
{
	const uint8_t *b = uuid.bytes;

	return (struct disk_guid){{b[3], b[2], b[1], b[0], b[5], b[4], b[7], b[6], b[8], b[9],
	                           b[10], b[11], b[12], b[13], b[14], b[15]}};
}

static inline struct uuid from_guid(struct disk_guid guid)
{
	const uint8_t *b = guid.bytes;

	return (struct uuid){{b[3], b[2], b[1], b[0], b[5], b[4], b[7], b[6], b[8], b[9], b[10],
	                      b[11], b[12], b[13], b[14], b[15]}};
}
