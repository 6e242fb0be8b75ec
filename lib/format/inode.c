#include "format/inode.h"

#include <sys/stat.h>

/* Each fork keeps room for the bmbt root that Linux may give it later. */
enum {
	MIN_DATA_FORK = 56,
	MIN_ATTR_FORK = 40,
};

struct timestamp clamp_time(bool bigtime, struct timestamp time)
{
	const int64_t last = bigtime ? BIGTIME_LAST_SECOND : INT32_MAX;

	if (time.seconds < INT32_MIN)
		return (struct timestamp){INT32_MIN, 0};
	return time.seconds > last ? (struct timestamp){last, 0} : time;
}

uint32_t clamp_size_hint(const struct geometry *geometry, uint64_t bytes)
{
	return (uint32_t)min_u64(divide_up(bytes, geometry->block_size),
	                         min_u32(geometry->ag_blocks / 2, MAX_EXTENT_BLOCKS));
}

bool is_special_file(uint16_t mode)
{
	return !S_ISREG(mode) && !S_ISDIR(mode) && !S_ISLNK(mode);
}

static uint32_t room_for_forks(const struct geometry *geometry)
{
	return geometry->inode_size - (uint32_t)sizeof(struct disk_inode);
}

uint8_t choose_fork_offset(const struct geometry *geometry, uint16_t mode, uint32_t short_size)
{
	const uint32_t room = room_for_forks(geometry);
	uint64_t attr_size = MIN_ATTR_FORK;

	if (is_special_file(mode))
		return 1;
	if (short_size <= room - MIN_DATA_FORK)
		attr_size = max_u64(attr_size, round_up(short_size, FORK_OFFSET_UNIT));
	return (uint8_t)((room - attr_size) / FORK_OFFSET_UNIT);
}

uint32_t fork_size(const struct geometry *geometry, uint8_t fork_offset, enum fork fork)
{
	const uint32_t room = room_for_forks(geometry);
	const uint32_t data_size = fork_offset ? fork_offset * (uint32_t)FORK_OFFSET_UNIT : room;

	return fork == DATA_FORK ? data_size : room - data_size;
}

uint8_t *fork_bytes(uint8_t *inode, uint8_t fork_offset, enum fork fork)
{
	return inode + sizeof(struct disk_inode) +
	       (fork == ATTR_FORK ? fork_offset * FORK_OFFSET_UNIT : 0);
}

void encode_device_fork(uint32_t major, uint32_t minor, uint8_t *fork)
{
	*(be32 *)fork = to_be32(major << DEVICE_MINOR_BITS | minor);
}

static be64 encode_time(bool bigtime, struct timestamp time)
{
	time = clamp_time(bigtime, time);
	if (bigtime)
		return to_be64((uint64_t)(time.seconds + BIGTIME_BIAS) * NANOSECONDS_PER_SECOND +
		               time.nanoseconds);
	return to_be64((uint64_t)time.seconds << 32 | time.nanoseconds);
}

/* Sets the fields that free inodes have too, and the checksum. */
static void finish_inode(const struct encoding *encoding, uint64_t number, struct disk_inode *inode)
{
	inode->magic = to_be16(INODE_MAGIC);
	inode->version = INODE_VERSION;
	inode->next_unlinked = to_be32(NO_AG_INODE);
	inode->number = to_be64(number);
	inode->uuid = encoding->uuid;
	set_checksum(inode, encoding->geometry->inode_size, &inode->crc);
}

void encode_inode(const struct encoding *encoding, const struct inode_values *values, void *inode)
{
	const struct features *features = &encoding->geometry->features;
	/* The flag is optional, and GRUB 2.12 misreads directories that have it. */
	const bool large_counts = features->nrext64 && !S_ISDIR(values->mode);
	struct disk_inode *core = inode;

	*core = (struct disk_inode){
		.mode = to_be16(values->mode),
		.data_format = (uint8_t)values->formats[DATA_FORK],
		.metatype = to_be16((uint16_t)values->metatype),
		.uid = to_be32(values->uid),
		.gid = to_be32(values->gid),
		.links = to_be32(values->links),
		.project_low = to_be16((uint16_t)values->project),
		.project_high = to_be16((uint16_t)(values->project >> 16)),
		.atime = encode_time(features->bigtime, values->atime),
		.mtime = encode_time(features->bigtime, values->mtime),
		.ctime = encode_time(features->bigtime, values->ctime),
		.birth_time = encode_time(features->bigtime, values->birth_time),
		.size = to_be64(values->size),
		.blocks = to_be64(values->blocks),
		.extent_size_hint = to_be32(values->extent_size_hint),
		.fork_offset = values->fork_offset,
		.attr_format = (uint8_t)values->formats[ATTR_FORK],
		.flags = to_be16(values->flags),
		.change_count = to_be64(1),
		.flags2 = to_be64(values->flags2 | (features->bigtime ? INODE2_BIGTIME : 0) |
	                          (large_counts ? INODE2_NREXT64 : 0)),
		.cow_extent_size_hint = to_be32(values->cow_extent_size_hint),
	};
	if (large_counts) {
		core->large_data_extents = to_be64(values->extents[DATA_FORK]);
		core->large_attr_extents = to_be32(values->extents[ATTR_FORK]);
	} else {
		core->data_extents = to_be32(values->extents[DATA_FORK]);
		core->attr_extents = to_be16((uint16_t)values->extents[ATTR_FORK]);
	}
	finish_inode(encoding, values->number, core);
}

void encode_free_inode(const struct encoding *encoding, uint64_t number, void *inode)
{
	finish_inode(encoding, number, inode);
}
