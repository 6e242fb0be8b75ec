/* Compares the fields that only images have. */
#include <stdio.h>

#include "format/disk/btree.h"
#include "read/compare/comparison.h"
#include "read/walk.h"

enum layout_field {
	LAYOUT_INODE,
	LAYOUT_EXTENTS,
	LAYOUT_FIRST_TIME,
};

static const char *const TIME_FIELDS[EXTRA_TIMES] = {"atime", "ctime", "birth time"};

/* Each layout field is reported once, because if it differs in one file it does in most. */
static bool is_first_example(struct comparison *comparison, unsigned field, bool differs)
{
	const bool is_first = differs && !(comparison->layout_fields >> field & 1);

	comparison->layout_fields |= (unsigned)differs << field;
	return is_first;
}

static bool same_mapping(const struct mapping *a, const struct mapping *b)
{
	return a->offset == b->offset && a->block == b->block && a->length == b->length &&
	       a->unwritten == b->unwritten;
}

static int compare_extents(struct comparison *comparison)
{
	const struct extent_map *maps[2] = {&comparison->sides[0].map, &comparison->sides[1].map};
	char texts[2][96];
	size_t at = 0;

	while (at < maps[0]->count && at < maps[1]->count &&
	       same_mapping(&maps[0]->items[at], &maps[1]->items[at]))
		at++;
	if (!is_first_example(comparison, LAYOUT_EXTENTS,
	                      at < maps[0]->count || at < maps[1]->count))
		return 0;
	for (size_t i = 0; i < 2; i++) {
		const struct mapping *mapping = at < maps[i]->count ? &maps[i]->items[at] : NULL;

		if (mapping)
			snprintf(texts[i], sizeof(texts[i]),
			         "%" PRIu64 "+%u at block %" PRIu64 "%s", mapping->offset,
			         mapping->length, mapping->block,
			         mapping->unwritten ? ", unwritten" : "");
	}
	return report_difference(comparison, XFSPACK_DIFFERENCE_LAYOUT, "extent",
	                         at < maps[0]->count ? texts[0] : NULL,
	                         at < maps[1]->count ? texts[1] : NULL);
}

/* A time that equals mtime on both sides is skipped, since mtime has been compared already. */
static int compare_times(struct comparison *comparison, const struct node_extras *a,
                         const struct node_extras *b)
{
	for (unsigned i = 0; i < EXTRA_TIMES; i++) {
		const bool follows =
			same_timestamp(a->times[i], comparison->sides[0].node->mtime) &&
			same_timestamp(b->times[i], comparison->sides[1].node->mtime);
		const bool differs = !same_timestamp(a->times[i], b->times[i]);

		if (is_first_example(comparison, LAYOUT_FIRST_TIME + i, differs && !follows) &&
		    report_difference(comparison, XFSPACK_DIFFERENCE_LAYOUT, TIME_FIELDS[i],
		                      time_text(a->times[i]).text, time_text(b->times[i]).text) < 0)
			return -1;
	}
	return 0;
}

static uint64_t policy_flags(const struct node_extras *extras)
{
	return extras->flags | (extras->dax ? 0x8000U : 0); /* xfs_io's bit values */
}

/* In blocks of the first image. A build rounds a source's hint to what that can hold. */
static uint64_t hint_in_blocks(const struct comparison *comparison,
                               const struct node_extras *extras, enum size_hint which)
{
	const struct filesystem *fs = comparison->sides[0].image.fs;
	const uint64_t blocks = divide_up(extras->hints[which], fs->block_size);

	if (comparison->sides[1].image.fs)
		return blocks;
	if (which == COW_SIZE_HINT && !(fs->ro_compat & RO_COMPAT_REFLINK))
		return 0;
	return min_u64(blocks, min_u32(fs->ag_blocks / 2, MAX_EXTENT_BLOCKS));
}

static int compare_policies(struct comparison *comparison, const struct node_extras *a,
                            const struct node_extras *b)
{
	static const char *const hints[SIZE_HINTS] = {"extent size hint", "copy-on-write hint"};
	const enum xfspack_difference_kind content = XFSPACK_DIFFERENCE_CONTENT;

	if (compare_numbers(comparison, content, "project", a->project, b->project) < 0 ||
	    compare_numbers(comparison, content, "XFS flags", policy_flags(a), policy_flags(b)) < 0)
		return -1;
	for (enum size_hint which = 0; which < SIZE_HINTS; which++)
		if (compare_numbers(comparison, content, hints[which],
		                    hint_in_blocks(comparison, a, which),
		                    hint_in_blocks(comparison, b, which)) < 0)
			return -1;
	return 0;
}

/* Returns 1 after it has reported that the other side lacks blocks for this preallocated range. */
static int compare_preallocated(struct comparison *comparison, size_t side, uint64_t offset,
                                uint64_t length)
{
	const struct side *other = &comparison->sides[!side];
	const uint32_t block_size = other->image.fs->block_size;
	const uint64_t end = divide_up(offset + length, block_size);
	char text[64];

	if (extent_map_next_hole(&other->map, offset / block_size, end) == end)
		return 0;
	snprintf(text, sizeof(text), "%" PRIu64 " bytes at %" PRIu64, length, offset);
	return report_difference(comparison, XFSPACK_DIFFERENCE_CONTENT, "preallocation",
	                         side ? NULL : text, side ? text : NULL) < 0
	               ? -1
	               : 1;
}

static int compare_preallocations(struct comparison *comparison)
{
	int result = 0;

	for (size_t side = 0; side < 2 && result == 0; side++) {
		const struct extent_map *map = &comparison->sides[side].map;
		const uint64_t size = comparison->sides[side].image.fs->block_size;

		for (size_t i = 0; i < map->count && result == 0; i++)
			if (map->items[i].unwritten)
				result = compare_preallocated(comparison, side,
				                              map->items[i].offset * size,
				                              map->items[i].length * size);
	}
	return result;
}

int compare_inodes(struct comparison *comparison)
{
	const struct side *sides = comparison->sides;
	const struct node_extras a = extras_of_inode(sides[0].image.fs, &sides[0].inode);
	const struct node_extras b = extras_of_inode(sides[1].image.fs, &sides[1].inode);
	const uint64_t numbers[] = {sides[0].inode.number, sides[1].inode.number};

	if (compare_numbers(comparison, XFSPACK_DIFFERENCE_CONTENT, "realtime",
	                    sides[0].map.is_realtime, sides[1].map.is_realtime) < 0 ||
	    compare_policies(comparison, &a, &b) < 0 || compare_preallocations(comparison) < 0)
		return -1;
	if (is_first_example(comparison, LAYOUT_INODE, numbers[0] != numbers[1]) &&
	    compare_numbers(comparison, XFSPACK_DIFFERENCE_LAYOUT, "inode", numbers[0],
	                    numbers[1]) < 0)
		return -1;
	return compare_extents(comparison) < 0 ? -1 : compare_times(comparison, &a, &b);
}

int compare_with_extras(struct comparison *comparison)
{
	const struct side *image = &comparison->sides[0];
	const struct node *node = comparison->sides[1].node;
	const struct stored_extents *stored = node_stored_extents(node);
	const struct node_extras a = extras_of_inode(image->image.fs, &image->inode);
	int result = compare_policies(comparison, &a, node->extras);

	for (size_t i = 0; stored && i < stored->count && result == 0; i++)
		if (stored->items[i].is_unwritten)
			result = compare_preallocated(comparison, 1, stored->items[i].offset,
			                              stored->items[i].length);
	for (size_t i = 0; node->extras->has_times && i < EXTRA_TIMES && result >= 0; i++) {
		const struct timestamp time = time_as_stored(image, node->extras->times[i]);

		if (!same_timestamp(a.times[i], time))
			result = report_difference(comparison, XFSPACK_DIFFERENCE_CONTENT,
			                           TIME_FIELDS[i], time_text(a.times[i]).text,
			                           time_text(time).text);
	}
	return result < 0 ? -1 : 0;
}
