/*
 * FAT12, FAT16 and FAT32. A volume has reserved sectors that begin with the boot sector, the copies
 * of the FAT, a root directory of fixed size unless it is FAT32, and then the clusters.
 */
#pragma once

#include <assert.h>

#include "base/endian.h"

#define FAT_INFO_LEAD_MAGIC 0x41615252U
#define FAT_INFO_MAGIC 0x61417272U
#define FAT_INFO_TRAIL_MAGIC 0xaa550000U
#define FAT_INFO_UNKNOWN 0xffffffffU
#define FAT_NO_LABEL "NO NAME    "
#define FAT_DOT ".          "
#define FAT_DOT_DOT "..         "
/* Beside control characters, no name may hold these. */
#define FAT_FORBIDDEN "\"*/:<>?\\|"
/* Short names and labels may not hold these either. */
#define FAT_LONG_NAMES_ONLY "+,.;=[]"
/* 1980-01-01 00:00:00 and 2107-12-31 23:59:58, in seconds since 1970. */
#define FAT_FIRST_TIME INT64_C(315532800)
#define FAT_LAST_TIME INT64_C(4354819198)

enum {
	FAT_BOOT_MAGIC = 0xaa55,
	FAT_HAS_IDENTITY = 0x29,
	FAT_MEDIA_FIXED = 0xf8,
	FAT_STATE_DIRTY = 1 << 0,
	FAT32_NOT_MIRRORED = 1 << 7,

	/* The count of clusters alone decides which FAT a volume is. */
	FAT16_MIN_CLUSTERS = 4085,
	FAT32_MIN_CLUSTERS = 65525,
	/* FAT32 allows four times as many. These make 2 TiB, and a FAT that fits in memory. */
	FAT_CLUSTER_LIMIT = 1 << 26,
	FAT_FIRST_CLUSTER = 2,
	/* The narrower FATs have the low bits of these. */
	FAT_BAD_CLUSTER = 0x0ffffff7,
	FAT_END_OF_CHAIN = 0x0fffffff,

	FAT_MAX_DIRECTORY_ENTRIES = 65536,
	FAT_BASE_SIZE = 8,
	FAT_NAME_SIZE = 11,      /* the base and the extension, each padded with spaces */
	FAT_MAX_LONG_NAME = 255, /* in UTF-16 units */
	FAT_LONG_ENTRY_UNITS = 13,
	FAT_LAST_LONG_ENTRY = 0x40,
	/* In the first byte of an entry. */
	FAT_ENTRY_END = 0x00,
	FAT_ENTRY_ESCAPED_E5 = 0x05,
	FAT_ENTRY_DELETED = 0xe5,

	FAT_ATTRIBUTE_LABEL = 0x08,
	FAT_ATTRIBUTE_DIRECTORY = 0x10,
	FAT_ATTRIBUTE_ARCHIVE = 0x20,
	FAT_ATTRIBUTES_LONG_NAME = 0x0f,
	FAT_ATTRIBUTES_MASK = 0x3f,
	FAT_CASE_LOWER_BASE = 0x08,
	FAT_CASE_LOWER_EXTENSION = 0x10,
};

struct disk_fat_identity {
	uint8_t drive;
	uint8_t state;
	uint8_t signature;
	le32 serial;
	char label[FAT_NAME_SIZE];
	char type[8]; /* for people only */
};

struct disk_fat_boot {
	uint8_t jump[3];
	char maker[8];
	le16 sector_size;
	uint8_t cluster_sectors;
	le16 reserved_sectors;
	uint8_t fat_count;
	le16 root_entries;
	le16 sectors16; /* 0 if `sectors32` has the count */
	uint8_t media;
	le16 fat_sectors16; /* 0 in FAT32 */
	le16 track_sectors;
	le16 heads;
	le32 hidden_sectors; /* before the volume, on its disk */
	le32 sectors32;
	union {
		struct {
			struct disk_fat_identity identity;
			uint8_t code[448];
		} fat16; /* and FAT12 */
		struct {
			le32 fat_sectors;
			le16 flags;
			le16 version;
			le32 root_cluster;
			le16 info_sector;
			le16 backup_sector;
			uint8_t reserved[12];
			struct disk_fat_identity identity;
			uint8_t code[420];
		} fat32;
	};
	le16 magic;
};
static_assert(sizeof(struct disk_fat_boot) == 512, "on-disk size");

/* FAT32's FSInfo sector. */
struct disk_fat_info {
	le32 lead_magic;
	uint8_t reserved[480];
	le32 magic;
	le32 free_clusters;
	le32 next_free; /* a hint */
	uint8_t reserved2[12];
	le32 trail_magic;
};
static_assert(sizeof(struct disk_fat_info) == 512, "on-disk size");

struct disk_fat_time {
	le16 time; /* hour:5, minute:6, second / 2:5 */
	le16 date; /* year - 1980:7, month:4, day:5 */
};

struct disk_fat_entry {
	char name[FAT_NAME_SIZE];
	uint8_t attributes;
	uint8_t name_case;
	uint8_t created_centiseconds;
	struct disk_fat_time created;
	le16 accessed_date;
	le16 cluster_high;
	struct disk_fat_time modified;
	le16 cluster_low;
	le32 size;
};
static_assert(sizeof(struct disk_fat_entry) == 32, "on-disk size");

/* The parts of a long name precede its short entry, the last part first. */
struct disk_fat_long_entry {
	uint8_t order; /* from 1 */
	le16 units1[5];
	uint8_t attributes;
	uint8_t type;
	uint8_t checksum; /* of the short name */
	le16 units2[6];
	le16 cluster;
	le16 units3[2];
};
static_assert(sizeof(struct disk_fat_long_entry) == 32, "on-disk size");

union disk_fat_slot {
	struct disk_fat_entry entry;
	struct disk_fat_long_entry long_entry;
};
