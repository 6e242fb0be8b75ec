#include "read/remote.h"

#include <stdlib.h>
#include <string.h>

#include "format/disk/attribute.h"

/* A value that is being gathered from pieces, each of which has a header. */
struct gathering {
	struct filesystem *fs;
	const struct extent_map *map;
	uint32_t magic;
	uint8_t *value;
	uint32_t length;
	uint32_t done;
};

static int take_piece(struct gathering *gathering, const struct disk_remote_header *header,
                      uint32_t size, uint64_t position, struct error *error)
{
	const uint32_t share =
		min_u32(size - (uint32_t)sizeof(*header), gathering->length - gathering->done);

	if (expect_magic(from_be32(header->magic), gathering->magic, error) < 0 ||
	    expect_v5_fields(gathering->fs, header, size, V5_FIELDS_OF(header), error) < 0 ||
	    expect_place(header->address, position, from_be64(header->owner), gathering->map->owner,
	                 error) < 0 ||
	    expect_equal("its offset", from_be32(header->offset), gathering->done, error) < 0 ||
	    expect_equal("its length", from_be32(header->length), share, error) < 0)
		return -1;
	memcpy(gathering->value + gathering->done, header + 1, share);
	gathering->done += share;
	return 0;
}

static int gather(struct gathering *gathering, uint64_t offset, uint32_t blocks,
                  struct error *error)
{
	const uint32_t size = blocks * gathering->fs->block_size;
	void *buffer = malloc(size);
	uint64_t position = 0;
	int result = buffer ? read_fork_blocks(gathering->fs, gathering->map, offset, blocks,
	                                       buffer, &position, error)
	                    : fail_memory(error);

	if (result == 0)
		result = take_piece(gathering, buffer, size, position, error);
	free(buffer);
	return result < 0 ? fail_in(error, "block %" PRIu64, offset) : 0;
}

uint32_t blocks_of_remote_value(const struct filesystem *fs, uint32_t length)
{
	return (uint32_t)divide_up(length, fs->block_size - sizeof(struct disk_remote_header));
}

int read_remote_value(struct filesystem *fs, const struct extent_map *map, uint32_t first_block,
                      uint8_t *value, uint32_t length, struct error *error)
{
	struct gathering gathering = {fs, map, ATTRIBUTE_REMOTE_MAGIC, NULL, length, 0};

	gathering.value = value;
	for (uint64_t offset = first_block; gathering.done < length; offset++)
		if (gather(&gathering, offset, 1, error) < 0)
			return -1;
	return 0;
}

/* A symlink has one header for each extent, where a remote value has one for each block. */
static int gather_target(struct gathering *gathering, struct error *error)
{
	const struct extent_map *map = gathering->map;
	const uint32_t blocks = blocks_of_remote_value(gathering->fs, gathering->length);

	if (map->mapped_blocks > blocks || extent_map_end(map) != map->mapped_blocks)
		return fail_with(error, "it has blocks that its length does not need");
	for (size_t i = 0; i < map->count; i++)
		if (gather(gathering, map->items[i].offset, map->items[i].length, error) < 0)
			return -1;
	return expect_equal("the length in its blocks", gathering->done, gathering->length, error);
}

int read_symlink_target(struct filesystem *fs, const struct inode *inode,
                        char target[MAX_SYMLINK_LENGTH + 1], struct error *error)
{
	const uint32_t length = (uint32_t)inode->size;

	if (inode->size == 0 || inode->size > MAX_SYMLINK_LENGTH)
		return fail_with(error, "a symlink target of %" PRIu64 " bytes is impossible",
		                 inode->size);
	if (inode->forks[DATA_FORK].format == FORK_INLINE) {
		memcpy(target, fork_bytes(inode, DATA_FORK), length);
	} else {
		struct extent_map map = {0};
		struct gathering gathering = {fs,     &map, SYMLINK_MAGIC, (uint8_t *)target,
		                              length, 0};
		const bool failed = extent_map_load(fs, inode, DATA_FORK, &map, error) < 0 ||
		                    gather_target(&gathering, error) < 0;

		extent_map_free(&map);
		if (failed)
			return fail_in(error, "symlink target");
	}
	target[length] = '\0';
	return strlen(target) == length ? 0 : fail_with(error, "the symlink target holds a NUL");
}
