/* The inode core, which the data fork and then the attribute fork follow, and remote values. */
#pragma once

#include "format/disk/superblock.h"

#define SYMLINK_MAGIC 0x58534c4dU /* XSLM */
#define BIGTIME_BIAS (INT64_C(1) << 31)
#define BIGTIME_LAST_SECOND INT64_C(16299260424)

enum {
	INODE_MAGIC = 0x494e, /* IN */
	INODE_VERSION = 3,
	FORK_OFFSET_UNIT = 8,
	MAX_SYMLINK_LENGTH = 1023,
	DEVICE_MINOR_BITS = 18,
	MAX_DEVICE_MAJOR = 511,
};

enum fork_format {
	FORK_DEVICE,
	FORK_INLINE,
	FORK_EXTENTS,
	FORK_BTREE,
};

/* Bits of `flags`. */
enum {
	INODE_REALTIME = 1 << 0,
	INODE_PREALLOCATED = 1 << 1,
	INODE_REALTIME_BITMAP = 1 << 2,
	INODE_IMMUTABLE = 1 << 3,
	INODE_APPEND_ONLY = 1 << 4,
	INODE_SYNCHRONOUS = 1 << 5,
	INODE_NO_ATIME = 1 << 6,
	INODE_NO_DUMP = 1 << 7,
	INODE_INHERIT_REALTIME = 1 << 8,
	INODE_INHERIT_PROJECT = 1 << 9,
	INODE_NO_SYMLINKS = 1 << 10,
	INODE_EXTENT_SIZE = 1 << 11,
	INODE_INHERIT_EXTENT_SIZE = 1 << 12,
	INODE_NO_DEFRAG = 1 << 13,
	INODE_FILESTREAM = 1 << 14,
};

/* Bits of `flags2`. */
enum {
	INODE2_DAX = 1 << 0,
	INODE2_REFLINK = 1 << 1,
	INODE2_COW_EXTENT_SIZE = 1 << 2,
	INODE2_BIGTIME = 1 << 3,
	INODE2_NREXT64 = 1 << 4,
	INODE2_METADATA = 1 << 5, /* in the metadata directory tree */
};

/* The `flags` that an inode with INODE2_METADATA must have. Its ids and permissions are 0. */
enum {
	METADATA_FILE_FLAGS = INODE_IMMUTABLE | INODE_SYNCHRONOUS | INODE_NO_ATIME | INODE_NO_DUMP |
	                      INODE_NO_DEFRAG,
	METADATA_DIRECTORY_FLAGS = METADATA_FILE_FLAGS | INODE_NO_SYMLINKS,
};

enum metatype {
	METATYPE_NONE,
	METATYPE_DIRECTORY,
	METATYPE_USER_QUOTA,
	METATYPE_GROUP_QUOTA,
	METATYPE_PROJECT_QUOTA,
	METATYPE_REALTIME_BITMAP,
	METATYPE_REALTIME_SUMMARY,
	METATYPE_REALTIME_RMAP,
	METATYPE_REALTIME_REFCOUNT,
};

/* Names in the metadata directory tree. The quota files lie in the first. */
#define METADIR_QUOTAS "quota"
#define METADIR_REALTIME_GROUPS "rtgroups"
#define METADIR_USER_QUOTA "user"
#define METADIR_GROUP_QUOTA "group"
#define METADIR_PROJECT_QUOTA "project"

/* Times are biased nanoseconds with INODE2_BIGTIME, else 32-bit seconds and nanoseconds. */
struct disk_inode {
	be16 magic;
	be16 mode;
	uint8_t version;
	uint8_t data_format;
	be16 metatype; /* 0 without INODE2_METADATA */
	be32 uid;
	be32 gid;
	be32 links;
	be16 project_low;
	be16 project_high;
	be64 large_data_extents; /* with INODE2_NREXT64 */
	be64 atime;
	be64 mtime;
	be64 ctime;
	be64 size;
	be64 blocks;
	be32 extent_size_hint;
	union {
		be32 data_extents;
		be32 large_attr_extents; /* with INODE2_NREXT64 */
	};
	be16 attr_extents;
	uint8_t fork_offset; /* 0 without an attribute fork */
	uint8_t attr_format;
	uint8_t dmapi[6];
	be16 flags;
	be32 generation;
	be32 next_unlinked;
	le32 crc;
	be64 change_count;
	be64 lsn;
	be64 flags2;
	be32 cow_extent_size_hint;
	uint8_t padding[12];
	be64 birth_time;
	be64 number;
	struct uuid uuid;
};
static_assert(sizeof(struct disk_inode) == 176, "on-disk size");
static_assert(offsetof(struct disk_inode, crc) == 100, "on-disk offset");

/* Begins each extent of a long symlink, and each block of a long attribute value. */
struct disk_remote_header {
	be32 magic;
	be32 offset;
	be32 length;
	le32 crc;
	struct uuid uuid;
	be64 owner;
	be64 address;
	be64 lsn;
};
static_assert(sizeof(struct disk_remote_header) == 56, "on-disk size");
