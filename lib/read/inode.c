#include "read/inode.h"

#include <string.h>

#include "format/disk/btree.h"

#define NANOSECONDS 1000000000U

uint64_t position_of_inode(const struct filesystem *fs, uint64_t number)
{
	const uint8_t bits = fs->super.inodes_per_block_log;

	return position_of_block(fs, number >> bits) +
	       (number & ((1U << bits) - 1)) * fs->inode_size;
}

enum file_type file_type_of_mode(uint16_t mode)
{
	static const uint8_t types[16] = {
		[S_IFREG >> 12] = FILE_TYPE_REGULAR,
		[S_IFDIR >> 12] = FILE_TYPE_DIRECTORY,
		[S_IFCHR >> 12] = FILE_TYPE_CHARACTER_DEVICE,
		[S_IFBLK >> 12] = FILE_TYPE_BLOCK_DEVICE,
		[S_IFIFO >> 12] = FILE_TYPE_FIFO,
		[S_IFSOCK >> 12] = FILE_TYPE_SOCKET,
		[S_IFLNK >> 12] = FILE_TYPE_SYMLINK,
	};

	return types[mode >> 12];
}

struct timestamp inode_timestamp(const struct inode *inode, be64 field)
{
	const uint64_t value = from_be64(field);

	if (inode->flags2 & INODE2_BIGTIME)
		return (struct timestamp){(int64_t)(value / NANOSECONDS) - BIGTIME_BIAS,
		                          (uint32_t)(value % NANOSECONDS)};
	return (struct timestamp){(int32_t)(value >> 32), (uint32_t)value};
}

uint32_t inode_project(const struct inode *inode)
{
	return (uint32_t)from_be16(inode->core.project_high) << 16 |
	       from_be16(inode->core.project_low);
}

void inode_device(const struct inode *inode, uint32_t *major, uint32_t *minor)
{
	const bool is_device = S_ISCHR(inode->mode) || S_ISBLK(inode->mode);
	const uint32_t number =
		is_device ? from_be32(*(const be32 *)fork_bytes(inode, DATA_FORK)) : 0;

	*major = number >> DEVICE_MINOR_BITS & MAX_DEVICE_MAJOR;
	*minor = number & ((1U << DEVICE_MINOR_BITS) - 1);
}

int inode_check_identity(struct filesystem *fs, uint64_t number, const void *bytes,
                         struct error *error)
{
	const struct disk_inode *core = bytes;

	if (expect_magic(from_be16(core->magic), INODE_MAGIC, error) < 0 ||
	    expect_v5_fields(fs, bytes, fs->inode_size, V5_FIELDS_OF(core), error) < 0 ||
	    expect_equal("its version", core->version, INODE_VERSION, error) < 0)
		return -1;
	return expect_equal("its own number", from_be64(core->number), number, error);
}

static int locate_forks(const struct filesystem *fs, struct inode *inode, struct error *error)
{
	const struct disk_inode *core = &inode->core;
	const bool large = inode->flags2 & INODE2_NREXT64;
	const uint32_t start = sizeof(*core);
	const uint32_t room = fs->inode_size - start;
	const uint32_t split = core->fork_offset ? core->fork_offset * FORK_OFFSET_UNIT : room;

	if (core->fork_offset && split >= room)
		return fail_with(error, "its attribute fork begins beyond its end");
	inode->forks[DATA_FORK] = (struct fork_area){core->data_format, start, split,
	                                             large ? from_be64(core->large_data_extents)
	                                                   : from_be32(core->data_extents)};
	inode->forks[ATTR_FORK] = (struct fork_area){
		core->fork_offset ? core->attr_format : FORK_EXTENTS, start + split, room - split,
		large ? from_be32(core->large_attr_extents) : from_be16(core->attr_extents)};
	return 0;
}

static int check_extent_count(const struct fork_area *area, struct error *error)
{
	const uint64_t fitting = area->size / sizeof(struct disk_extent);
	const bool suits = area->format == FORK_EXTENTS ? area->extent_count <= fitting
	                   : area->format == FORK_BTREE ? area->extent_count > fitting
	                                                : area->extent_count == 0;

	if (suits)
		return 0;
	return fail_with(error, "%" PRIu64 " extents do not suit a fork of format %u and %u bytes",
	                 area->extent_count, area->format, area->size);
}

static bool data_format_suits(const struct inode *inode)
{
	const struct fork_area *area = &inode->forks[DATA_FORK];
	const bool is_mapped = area->format == FORK_EXTENTS || area->format == FORK_BTREE;
	const bool fits = inode->size <= area->size;

	if (S_ISREG(inode->mode))
		return is_mapped;
	if (S_ISDIR(inode->mode))
		return fits ? area->format == FORK_INLINE : is_mapped;
	if (S_ISLNK(inode->mode))
		return is_mapped || (fits && area->format == FORK_INLINE);
	return area->format == FORK_DEVICE;
}

static int check_forks(const struct inode *inode, struct error *error)
{
	const enum fork_format attr_format = inode->forks[ATTR_FORK].format;

	if (!data_format_suits(inode))
		return fail_with(error, "fork format %u does not suit mode 0%o and size %" PRIu64,
		                 inode->core.data_format, inode->mode, inode->size);
	if (attr_format == FORK_DEVICE || attr_format > FORK_BTREE)
		return fail_with(error, "attribute fork format %u is impossible", attr_format);
	if (check_extent_count(&inode->forks[DATA_FORK], error) < 0)
		return -1;
	return check_extent_count(&inode->forks[ATTR_FORK], error);
}

static int check_times(const struct inode *inode, struct error *error)
{
	const struct disk_inode *core = &inode->core;
	const be64 times[] = {core->atime, core->mtime, core->ctime, core->birth_time};

	for (size_t i = 0; i < COUNT_OF(times); i++)
		if (inode_timestamp(inode, times[i]).nanoseconds >= NANOSECONDS)
			return fail_with(error, "a time has more nanoseconds than a second");
	return 0;
}

int inode_parse(struct filesystem *fs, uint64_t number, const void *bytes, struct inode *inode,
                struct error *error)
{
	if (inode_check_identity(fs, number, bytes, error) < 0)
		return -1;
	memcpy(inode->bytes, bytes, fs->inode_size);
	inode->number = number;
	inode->mode = from_be16(inode->core.mode);
	inode->flags = from_be16(inode->core.flags);
	inode->flags2 = from_be64(inode->core.flags2);
	inode->size = from_be64(inode->core.size);
	if (inode->mode == 0)
		return fail_with(error, "it should be in use, but is free");
	if (file_type_of_mode(inode->mode) == FILE_TYPE_UNKNOWN)
		return fail_with(error, "mode 0%o has no known file type", inode->mode);
	if (inode->size > INT64_MAX)
		return fail_with(error, "its size is negative");
	if (locate_forks(fs, inode, error) < 0 || check_forks(inode, error) < 0)
		return -1;
	return check_times(inode, error);
}

/*
 * Builders number inodes in order of name, and a walk then reads them in a row. For as long as it
 * does, each read is twice as long as the last. What lies beyond the inode may fail to be read.
 */
static int move_window(struct filesystem *fs, uint64_t position, struct error *error)
{
	struct inode_window *window = &fs->window;
	const bool is_next = position - window->position < 2 * window->size;
	const size_t ahead = (size_t)min_u64(2 * window->size, INODE_WINDOW_SIZE);
	struct error ignored;

	window->position = position;
	window->size = ahead;
	if (is_next && medium_read(&fs->medium, position, window->bytes, ahead, &ignored) == 0)
		return 0;
	window->size = 0;
	if (filesystem_read(fs, position, window->bytes, fs->inode_size, error) < 0)
		return -1;
	window->size = fs->inode_size;
	return 0;
}

int inode_read_internal(struct filesystem *fs, uint64_t number, struct inode *inode,
                        struct error *error)
{
	const struct inode_window *window = &fs->window;
	const uint64_t position = position_of_inode(fs, number);

	if (expect_blocks(fs, number >> fs->super.inodes_per_block_log, 1, error) < 0 ||
	    (position - window->position >= window->size && move_window(fs, position, error) < 0) ||
	    inode_parse(fs, number, window->bytes + (position - window->position), inode, error) <
	            0)
		return fail_in(error, "inode %" PRIu64, number);
	return 0;
}

int inode_read(struct filesystem *fs, uint64_t number, struct inode *inode, struct error *error)
{
	if (inode_read_internal(fs, number, inode, error) < 0)
		return -1;
	if (inode->flags2 & INODE2_METADATA)
		return fail_with(error,
		                 "inode %" PRIu64 ": it holds metadata, and is no user's file",
		                 number);
	return 0;
}
