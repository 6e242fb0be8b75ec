#include "read/extents.h"

#include <stdlib.h>
#include <string.h>

#include "read/btree.h"

struct map_loader {
	const struct filesystem *fs;
	struct extent_map *map;
	bool is_file_data;
};

static int check_mapping(const struct map_loader *loader, const struct mapping *mapping,
                         struct error *error)
{
	const struct filesystem *fs = loader->fs;
	const uint64_t end = mapping->offset + mapping->length;
	const uint64_t limit = loader->is_file_data ? UINT64_C(1) << (63 - fs->super.block_log)
	                                            : UINT64_C(1) << 32;

	if (mapping->offset < extent_map_end(loader->map))
		return fail_with(error, "it overlaps the extent before it, or is out of order");
	if (end > limit)
		return fail_with(error, "it lies beyond the largest offset");
	if (mapping->unwritten && !loader->is_file_data)
		return fail_with(error, "it is unwritten, but holds metadata");
	if (!loader->map->is_realtime)
		return expect_blocks(fs, mapping->block, mapping->length, error);
	if (mapping->length == 0 ||
	    mapping->block + mapping->length > from_be64(fs->super.realtime_blocks))
		return fail_with(error, "it is not within the realtime device");
	return 0;
}

static struct mapping decode_extent(const struct disk_extent *record)
{
	const uint64_t high = from_be64(record->high);
	const uint64_t low = from_be64(record->low);

	return (struct mapping){.offset = high << 1 >> 10,
	                        .block = (high & 0x1ff) << 43 | low >> 21,
	                        .length = low & MAX_EXTENT_BLOCKS,
	                        .unwritten = high >> 63};
}

uint64_t block_near_data(const struct filesystem *fs, const struct inode *inode)
{
	const struct fork_area *area = &inode->forks[DATA_FORK];

	if (area->format != FORK_EXTENTS || area->extent_count == 0)
		return inode->number >> fs->super.inodes_per_block_log;
	return decode_extent((const void *)fork_bytes(inode, DATA_FORK)).block;
}

static int add_extent(void *context, const void *record, struct error *error)
{
	const struct map_loader *loader = context;
	const struct mapping mapping = decode_extent(record);

	if (check_mapping(loader, &mapping, error) < 0)
		return fail_in(error, "extent at offset %" PRIu64, mapping.offset);
	loader->map->mapped_blocks += mapping.length;
	return array_append(loader->map, error, mapping);
}

static int add_tree_block(void *context, uint64_t block, struct error *error)
{
	const struct map_loader *loader = context;

	return array_append(&loader->map->tree_blocks, error, block);
}

static int by_block(const void *a, const void *b)
{
	return compare_u64(((const struct mapping *)a)->block, ((const struct mapping *)b)->block);
}

static int by_offset(const void *a, const void *b)
{
	return compare_u64(((const struct mapping *)a)->offset,
	                   ((const struct mapping *)b)->offset);
}

/* Metadata may not map a block twice. Otherwise a small image could hold a vast directory. */
static int check_distinct(struct extent_map *map, struct error *error)
{
	int result = 0;

	sort_array(map, by_block);
	for (size_t i = 1; i < map->count && result == 0; i++)
		if (map->items[i].block < map->items[i - 1].block + map->items[i - 1].length)
			result = fail_with(error, "block %" PRIu64 " is mapped twice",
			                   map->items[i].block);
	sort_array(map, by_offset);
	return result;
}

static int load_extents(struct filesystem *fs, const struct inode *inode, enum fork_kind kind,
                        struct map_loader *loader, struct error *error)
{
	const struct fork_area *area = &inode->forks[kind];
	const uint8_t *bytes = fork_bytes(inode, kind);

	if (area->format == FORK_BTREE) {
		const struct inode_root root = {inode->number, bytes, area->size,
		                                kind == DATA_FORK && inode->core.fork_offset};
		const struct tree_visitor visitor = {add_tree_block, add_extent, loader};

		if (walk_extent_tree(fs, &root, &visitor, error) < 0)
			return -1;
		return expect_equal("the count of extents", area->extent_count, loader->map->count,
		                    error);
	}
	for (size_t i = 0; i < area->extent_count; i++)
		if (add_extent(loader, bytes + i * sizeof(struct disk_extent), error) < 0)
			return -1;
	return 0;
}

int extent_map_load(struct filesystem *fs, const struct inode *inode, enum fork_kind kind,
                    struct extent_map *map, struct error *error)
{
	struct map_loader loader = {fs, map, kind == DATA_FORK && S_ISREG(inode->mode)};

	map->count = 0;
	map->tree_blocks.count = 0;
	map->mapped_blocks = 0;
	map->owner = inode->number;
	map->is_realtime = loader.is_file_data && (inode->flags & INODE_REALTIME);
	if (load_extents(fs, inode, kind, &loader, error) < 0 ||
	    (!loader.is_file_data && check_distinct(map, error) < 0))
		return fail_in(error, "%s fork", kind == DATA_FORK ? "data" : "attribute");
	return 0;
}

void extent_map_free(struct extent_map *map)
{
	free(map->items);
	free(map->tree_blocks.items);
	*map = (struct extent_map){0};
}

static uint64_t end_of_mapping(const void *ranges, size_t index)
{
	const struct mapping *range = (const struct mapping *)ranges + index;

	return range->offset + range->length;
}

/* The first extent that ends after the block, or NULL. */
static const struct mapping *extent_map_seek(const struct extent_map *map, uint64_t offset)
{
	const size_t index = first_ending_after(offset, map->items, map->count, end_of_mapping);

	return index < map->count ? &map->items[index] : NULL;
}

uint64_t extent_map_next(const struct extent_map *map, uint64_t offset)
{
	const struct mapping *mapping = extent_map_seek(map, offset);

	return mapping ? max_u64(mapping->offset, offset) : NO_BLOCK;
}

uint64_t extent_map_next_hole(const struct extent_map *map, uint64_t offset, uint64_t limit)
{
	const struct mapping *mapping = extent_map_seek(map, offset);

	for (; mapping && mapping < map->items + map->count && mapping->offset <= offset &&
	       offset < limit;
	     mapping++)
		offset = mapping->offset + mapping->length;
	return min_u64(offset, limit);
}

uint64_t extent_map_end(const struct extent_map *map)
{
	return map->count ? map->items[map->count - 1].offset + map->items[map->count - 1].length
	                  : 0;
}

int read_fork_blocks(struct filesystem *fs, const struct extent_map *map, uint64_t offset,
                     uint32_t count, void *buffer, uint64_t *position, struct error *error)
{
	for (uint32_t done = 0; done < count;) {
		const uint64_t at = offset + done;
		const struct mapping *mapping = extent_map_seek(map, at);

		if (!mapping || mapping->offset > at)
			return fail_with(error, "it is not mapped");

		const uint64_t skipped = at - mapping->offset;
		const uint32_t piece = (uint32_t)min_u64(count - done, mapping->length - skipped);
		const uint64_t start = position_of_block(fs, mapping->block + skipped);

		if (done == 0)
			*position = start;
		if (filesystem_read(fs, start, (char *)buffer + done * fs->block_size,
		                    piece * fs->block_size, error) < 0)
			return -1;
		done += piece;
	}
	return 0;
}

int locate_file_bytes(const struct filesystem *fs, const struct extent_map *map, uint64_t offset,
                      struct span *place, struct error *error)
{
	const uint8_t shift = fs->super.block_log;
	const struct mapping *mapping = extent_map_seek(map, offset >> shift);
	const uint64_t skipped = offset - (mapping->offset << shift);

	if (map->is_realtime)
		return fail_with(error, "its data is on the realtime device, not in this image");
	*place = (struct span){position_of_block(fs, mapping->block) + skipped,
	                       ((uint64_t)mapping->length << shift) - skipped};
	return 0;
}

int read_file_bytes(struct filesystem *fs, const struct extent_map *map, uint64_t offset,
                    void *buffer, size_t size, struct error *error)
{
	const uint8_t shift = fs->super.block_log;

	for (size_t done = 0, piece; done < size; done += piece) {
		const uint64_t at = offset + done;
		const struct mapping *mapping = extent_map_seek(map, at >> shift);
		const uint64_t start = mapping ? mapping->offset << shift : UINT64_MAX;
		const bool is_hole = !mapping || at < start;
		const uint64_t end = is_hole ? start : start + ((uint64_t)mapping->length << shift);
		struct span place;

		piece = (size_t)min_u64(size - done, end - at);
		if (is_hole || mapping->unwritten)
			memset((char *)buffer + done, 0, piece);
		else if (locate_file_bytes(fs, map, at, &place, error) < 0 ||
		         filesystem_read(fs, place.offset, (char *)buffer + done, piece, error) < 0)
			return -1;
	}
	return 0;
}

void find_file_data(const struct filesystem *fs, const struct extent_map *map, uint64_t size,
                    uint64_t offset, uint64_t *start, uint64_t *end)
{
	const uint8_t shift = fs->super.block_log;
	const struct mapping *mapping = extent_map_seek(map, offset >> shift);

	*start = *end = size;
	if (!mapping)
		return;
	while (mapping->unwritten)
		if (++mapping == map->items + map->count)
			return;
	*start = min_u64(max_u64(mapping->offset << shift, offset), size);
	*end = min_u64((mapping->offset + mapping->length) << shift, size);
}
