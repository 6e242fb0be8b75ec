/*
 * Encodes directories in block, leaf and node form, one window of the fork at a time.
 *
 * Entries lie in order of name, which is also the order of their inodes. Each call runs the packer
 * over all of them. That fills the data blocks within the window, and collects what the other two
 * segments are made of: each entry's hash and position for the leaves, and each data block's free
 * space for the free index. The hashes are then sorted, and spread evenly over the leaves.
 */
#include <stdlib.h>
#include <string.h>

#include "base/array.h"
#include "base/sort.h"
#include "format/directory_packing.h"

struct encoder {
	const struct window *window;
	const struct geometry *geometry;
	const struct directory_shape *shape;
	uint32_t block_size;  /* of a directory block */
	uint32_t block_count; /* filesystem blocks in one */
	uint32_t data_end;    /* where the entries of a block must end */

	uint32_t hash_count;
	uint64_t *hashes; /* as packed_hash() gives them; NULL if the window needs none */
	be16 *gaps;       /* for each data block */
};

static void *block_of(const struct encoder *encoder, enum directory_segment segment, uint32_t index)
{
	return window_block(encoder->window, directory_segment_start(encoder->geometry, segment) +
	                                             (uint64_t)index * encoder->block_count);
}

/* Completes a data block or a block of the free index. */
static void finish_block(const struct encoder *encoder, struct disk_directory_header *header,
                         uint32_t magic)
{
	const struct window *window = encoder->window;
	const uint64_t index =
		(uint64_t)((uint8_t *)header - window->bytes) / encoder->geometry->block_size;

	header->magic = to_be32(magic);
	header->address = window_address(window, window->fork_block + index);
	header->uuid = window->encoding->uuid;
	header->owner = to_be64(window->owner);
	set_checksum(header, encoder->block_size, &header->crc);
}

/* Entries and unused regions both end with a tag, which is their own offset. */
static void put_tag(uint8_t *block, uint32_t offset, uint32_t end)
{
	*(be16 *)(block + end - sizeof(be16)) = to_be16((uint16_t)offset);
}

static void put_entry(uint8_t *block, const struct packer *packer,
                      const struct directory_item *item)
{
	struct disk_directory_entry *entry =
		(struct disk_directory_entry *)(block + packer->offset);

	entry->inode = to_be64(item->inode);
	entry->name_length = item->name_length;
	memcpy(entry->name, item->name, entry->name_length);
	entry->name[entry->name_length] = (char)item->type;
	put_tag(block, packer->offset, packer->end);
}

/* Marks the bytes as unused. The header lists the three longest such regions (bestfree). */
static void put_gap(const struct encoder *encoder, uint32_t index, uint32_t start, uint32_t end)
{
	struct disk_gap gap = {to_be16((uint16_t)start), to_be16((uint16_t)(end - start))};
	uint8_t *block = block_of(encoder, SEGMENT_DATA, index);
	struct disk_directory_data *data = (struct disk_directory_data *)block;

	if (end - start > from_be16(encoder->gaps[index]))
		encoder->gaps[index] = gap.length;
	if (!block)
		return;
	*(struct disk_directory_unused *)(block + start) =
		(struct disk_directory_unused){to_be16(DIRECTORY_UNUSED_TAG), gap.length};
	put_tag(block, start, end);
	for (size_t i = 0; i < COUNT_OF(data->longest_gaps); i++) {
		const struct disk_gap listed = data->longest_gaps[i];

		if (from_be16(gap.length) > from_be16(listed.length)) {
			data->longest_gaps[i] = gap;
			gap = listed;
		}
	}
}

static void end_data_block(const struct encoder *encoder, uint32_t index, uint32_t used)
{
	struct disk_directory_data *data = block_of(encoder, SEGMENT_DATA, index);

	if (used < encoder->data_end)
		put_gap(encoder, index, used, encoder->data_end);
	if (data && encoder->shape->form != DIRECTORY_BLOCK)
		finish_block(encoder, &data->header, DIRECTORY_DATA_MAGIC);
}

static void pack_entries(const struct encoder *encoder, const struct listing *listing)
{
	uint8_t *block = block_of(encoder, SEGMENT_DATA, 0);
	uint32_t index = 0;
	uint32_t used = sizeof(struct disk_directory_data);

	for (struct packer packer = packer_of(listing, encoder->block_size); pack_next(&packer);) {
		if (packer.block != index) {
			end_data_block(encoder, index++, used);
			block = block_of(encoder, SEGMENT_DATA, index);
			used = sizeof(struct disk_directory_data);
		}
		if (used < packer.offset)
			put_gap(encoder, index, used, packer.offset);
		used = packer.end;
		if (!block && !encoder->hashes)
			continue;

		const struct directory_item item = packed_item(&packer);

		if (block)
			put_entry(block, &packer, &item);
		if (encoder->hashes)
			encoder->hashes[packer.done - 1] = packed_hash(&packer, &item);
	}
	end_data_block(encoder, index, used);
}

static void put_hashes(void *out, const uint64_t *hashes, uint32_t count)
{
	for (uint32_t i = 0; i < count; i++)
		((be64 *)out)[i] = to_be64(hashes[i]);
}

static void finish_block_form(const struct encoder *encoder)
{
	uint8_t *block = encoder->window->bytes;
	struct disk_directory_block_tail *tail =
		(struct disk_directory_block_tail *)(block + encoder->block_size) - 1;

	put_hashes(block + encoder->data_end, encoder->hashes, encoder->hash_count);
	tail->count = to_be32(encoder->hash_count);
	finish_block(encoder, (struct disk_directory_header *)block, DIRECTORY_BLOCK_MAGIC);
}

/* In leaf form, the one leaf ends with the free space of each data block (the bests). */
static void put_leaf_tail(const struct encoder *encoder, uint8_t *leaf)
{
	const uint32_t count = encoder->shape->blocks[SEGMENT_DATA];
	uint8_t *tail = leaf + encoder->block_size - sizeof(be32);

	*(be32 *)tail = to_be32(count);
	memcpy(tail - count * sizeof(be16), encoder->gaps, count * sizeof(be16));
}

static int encode_hash_segment(const struct encoder *encoder, const struct listing *listing,
                               struct error *error)
{
	const struct dabtree tree = directory_dabtree(encoder->geometry, listing);
	const struct tree_shape spread = {
		encoder->hash_count, 1, .width = {tree.shape.width[0]},
		.first_entries = listing->arrangement ? listing->arrangement->first_hashes : NULL};
	const bool lone = encoder->shape->form == DIRECTORY_LEAF;
	uint32_t *last_hashes = allocate_zeroed(spread.width[0], sizeof(*last_hashes), error);

	if (!last_hashes)
		return -1;
	for (uint32_t index = 0; index < spread.width[0]; index++) {
		const uint32_t first = (uint32_t)tree_first_entry(&spread, 0, index);
		const uint32_t end = (uint32_t)tree_first_entry(&spread, 0, index + 1);
		struct disk_directory_leaf *leaf =
			begin_da_block(encoder->window, &tree, (struct tree_position){0, index},
		                       lone ? DIRECTORY_LEAF_MAGIC : DIRECTORY_NODE_LEAF_MAGIC);

		last_hashes[index] = (uint32_t)(encoder->hashes[end - 1] >> 32);
		if (!leaf)
			continue;
		leaf->count = to_be16((uint16_t)(end - first));
		put_hashes(leaf->hashes, encoder->hashes + first, end - first);
		if (lone)
			put_leaf_tail(encoder, (uint8_t *)leaf);
		set_checksum(leaf, encoder->block_size, &leaf->header.crc);
	}
	encode_da_nodes(encoder->window, &tree, last_hashes);
	free(last_hashes);
	return 0;
}

static void encode_free_segment(const struct encoder *encoder)
{
	const uint32_t capacity = gaps_per_free_block(encoder->geometry);

	for (uint32_t index = 0; index < encoder->shape->blocks[SEGMENT_FREE_INDEX]; index++) {
		struct disk_directory_free *block = block_of(encoder, SEGMENT_FREE_INDEX, index);
		const uint32_t first = index * capacity;
		const uint32_t count =
			min_u32(capacity, encoder->shape->blocks[SEGMENT_DATA] - first);

		if (!block)
			continue;
		block->first_data_block = to_be32(first);
		block->count = block->used = to_be32(count);
		memcpy(block->longest_gaps, encoder->gaps + first, count * sizeof(be16));
		finish_block(encoder, &block->header, DIRECTORY_FREE_MAGIC);
	}
}

static int encode_segment(const struct encoder *encoder, const struct listing *listing,
                          uint64_t segment, struct error *error)
{
	pack_entries(encoder, listing);
	if (segment == SEGMENT_FREE_INDEX)
		encode_free_segment(encoder);
	if (!encoder->hashes)
		return 0;
	sort_by_high_half(encoder->hashes, encoder->hashes + encoder->hash_count,
	                  encoder->hash_count);
	if (segment == SEGMENT_HASHES)
		return encode_hash_segment(encoder, listing, error);
	finish_block_form(encoder);
	return 0;
}

int encode_directory(const struct window *window, const struct listing *listing,
                     const struct directory_shape *shape, struct error *error)
{
	const struct geometry *geometry = window->encoding->geometry;
	const uint64_t segment =
		window->fork_block / directory_segment_start(geometry, SEGMENT_HASHES);
	const bool needs_hashes = shape->form == DIRECTORY_BLOCK || segment == SEGMENT_HASHES;
	struct encoder encoder = {
		.window = window,
		.geometry = geometry,
		.shape = shape,
		.block_size = geometry->directory_block_size,
		.block_count = geometry->directory_block_size / geometry->block_size,
		.data_end = geometry->directory_block_size,
		.hash_count = listing->count + DOT_ENTRIES,
		.gaps = allocate_zeroed(shape->blocks[SEGMENT_DATA], sizeof(be16), error),
	};
	int result = -1;

	if (shape->form == DIRECTORY_BLOCK)
		encoder.data_end -=
			(uint32_t)(sizeof(struct disk_directory_block_tail) +
		                   encoder.hash_count * sizeof(struct disk_directory_hash));
	if (needs_hashes) /* the second half is scratch space for the sort */
		encoder.hashes = allocate_zeroed(encoder.hash_count, 2 * sizeof(uint64_t), error);
	if (encoder.gaps && (encoder.hashes || !needs_hashes))
		result = encode_segment(&encoder, listing, segment, error);
	free(encoder.gaps);
	free(encoder.hashes);
	return result;
}
