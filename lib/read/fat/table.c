/* The FAT and its chains. */
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "base/arithmetic.h"
#include "read/fat/parts.h"

enum {
	COMPARED_AT_ONCE = 16 * 1024,
	ACTIVE_TABLE_MASK = 0x0f,
};

/* FAT32 uses only 28 of its bits. */
static uint32_t entry_mask(const struct fat_filesystem *fs)
{
	return fs->bits == 32 ? FAT_END_OF_CHAIN : (1U << fs->bits) - 1;
}

static uint32_t entry_of(const struct fat_scan *scan, uint32_t cluster)
{
	const uint64_t bit = (uint64_t)cluster * scan->fs.bits;
	le32 word;

	memcpy(&word, scan->table + bit / 8, sizeof(word));
	return from_le32(word) >> bit % 8 & entry_mask(&scan->fs);
}

static bool is_claimed(const struct fat_scan *scan, uint32_t cluster)
{
	return scan->claimed[cluster / 8] >> cluster % 8 & 1;
}

static int compare_copy(struct fat_scan *scan, unsigned copy, size_t size)
{
	const struct fat_filesystem *fs = &scan->fs;
	uint8_t bytes[COMPARED_AT_ONCE];

	for (size_t at = 0; at < size; at += sizeof(bytes)) {
		const size_t part = (size_t)min_u64(size - at, sizeof(bytes));

		if (medium_read(&fs->medium, fs->table_offset + copy * fs->table_size + at, bytes,
		                part, scan->error) < 0)
			return -1;
		if (memcmp(bytes, scan->table + at, part) != 0)
			return fat_report(scan, "FAT", "copy %u differs from the first", copy + 1);
	}
	return 0;
}

static int check_reserved_entries(struct fat_scan *scan)
{
	const struct fat_filesystem *fs = &scan->fs;
	const uint32_t mask = entry_mask(fs);
	/* The top bit of the second entry is cleared while the filesystem is in use. */
	const bool is_clean = fs->bits == 12 || entry_of(scan, 1) > mask / 2;

	if (entry_of(scan, 0) != ((mask & ~0xffU) | fs->boot.media) &&
	    fat_report(scan, "FAT", "the first entry does not repeat the media byte") < 0)
		return -1;
	if (is_clean && !fs->is_dirty)
		return 0;
	return fat_report(scan, "FAT", "the filesystem was not unmounted cleanly");
}

int fat_load_table(struct fat_scan *scan)
{
	const struct fat_filesystem *fs = &scan->fs;
	const uint64_t entries = (uint64_t)fs->clusters + FAT_FIRST_CLUSTER;
	const size_t size = (size_t)divide_up(entries * fs->bits, 8);
	const unsigned flags = fs->bits == 32 ? from_le16(fs->boot.fat32.flags) : 0;
	const bool is_mirrored = !(flags & FAT32_NOT_MIRRORED);
	const unsigned active = is_mirrored ? 0 : flags & ACTIVE_TABLE_MASK;

	if (fs->clusters > FAT_CLUSTER_LIMIT || fs->boot.fat_count > FAT_COPY_LIMIT)
		return fail_with(scan->error,
		                 "%u FATs of %" PRIu32 " clusters are past the limit of %d and %d",
		                 fs->boot.fat_count, fs->clusters, FAT_COPY_LIMIT,
		                 FAT_CLUSTER_LIMIT);
	if (active >= fs->boot.fat_count &&
	    fat_report(scan, "boot sector", "the active FAT does not exist") < 0)
		return -1;
	scan->table = allocate_zeroed(size + sizeof(le32), 1, scan->error);
	scan->claimed = allocate_zeroed((size_t)divide_up(entries, 8), 1, scan->error);
	if (!scan->table || !scan->claimed ||
	    medium_read(&fs->medium,
	                fs->table_offset + active % fs->boot.fat_count * fs->table_size,
	                scan->table, size, scan->error) < 0)
		return -1;
	for (unsigned copy = 1; is_mirrored && copy < fs->boot.fat_count; copy++)
		if (compare_copy(scan, copy, size) < 0)
			return -1;
	return check_reserved_entries(scan);
}

uint64_t fat_chain_size(const struct fat_scan *scan, const struct fat_node *node)
{
	if (node->extent_count == 0)
		return 0;

	const struct fat_extent *last =
		&scan->extents.items[node->first_extent + node->extent_count - 1];

	return last->offset + last->place.length;
}

static int claim(struct fat_scan *scan, struct fat_node *node, uint32_t cluster)
{
	const struct fat_filesystem *fs = &scan->fs;
	const struct fat_extent extent = {
		fat_chain_size(scan, node),
		{fs->data_offset + (uint64_t)(cluster - FAT_FIRST_CLUSTER) * fs->cluster_size,
	         fs->cluster_size}};
	struct span *last =
		node->extent_count ? &scan->extents.items[scan->extents.count - 1].place : NULL;

	scan->claimed[cluster / 8] |= (uint8_t)(1U << cluster % 8);
	if (last && span_end(last) == extent.place.offset) {
		last->length += fs->cluster_size;
		return 0;
	}
	if (scan->extents.count == FAT_EXTENT_LIMIT)
		return fail_with(scan->error, "the files are past the limit of %d fragments",
		                 FAT_EXTENT_LIMIT);
	node->extent_count++;
	return array_append(&scan->extents, scan->error, extent);
}

int fat_follow_chain(struct fat_scan *scan, struct fat_node *node)
{
	const uint32_t bad = FAT_BAD_CLUSTER & entry_mask(&scan->fs);

	node->first_extent = scan->extents.count;
	for (uint32_t cluster = node->cluster, next;; cluster = next) {
		if (cluster < FAT_FIRST_CLUSTER || cluster - FAT_FIRST_CLUSTER >= scan->fs.clusters)
			return fat_report_at(scan, node, "cluster %" PRIu32 " does not exist",
			                     cluster);
		if (is_claimed(scan, cluster))
			return fat_report_at(scan, node, "cluster %" PRIu32 " is used twice",
			                     cluster);
		next = entry_of(scan, cluster);
		if (next == 0 || next == bad)
			return fat_report_at(scan, node, "cluster %" PRIu32 " is marked %s",
			                     cluster, next ? "bad" : "free");
		if (claim(scan, node, cluster) < 0)
			return -1;
		if (next > bad)
			return 0;
	}
}

int fat_check_leftovers(struct fat_scan *scan, uint32_t *free_clusters)
{
	const uint32_t bad = FAT_BAD_CLUSTER & entry_mask(&scan->fs);
	uint32_t lost = 0;

	*free_clusters = 0;
	for (uint32_t i = 0; i < scan->fs.clusters; i++) {
		const uint32_t entry = entry_of(scan, FAT_FIRST_CLUSTER + i);

		*free_clusters += entry == 0;
		lost += entry != 0 && entry != bad && !is_claimed(scan, FAT_FIRST_CLUSTER + i);
	}
	return lost ? fat_report(scan, "FAT", "clusters that no file has are in use: %" PRIu32,
	                         lost)
	            : 0;
}

static int locate_offset(const void *key, const void *item)
{
	const uint64_t offset = *(const uint64_t *)key;
	const struct fat_extent *extent = item;

	return offset < extent->offset ? -1 : offset - extent->offset >= extent->place.length;
}

int fat_read_chain(const struct fat_scan *scan, const struct fat_node *node, uint64_t offset,
                   void *buffer, size_t size, struct error *error)
{
	for (size_t done = 0, part; done < size; done += part, offset += part) {
		const struct fat_extent *extent =
			bsearch(&offset, scan->extents.items + node->first_extent,
		                node->extent_count, sizeof(*extent), locate_offset);
		const uint64_t skipped = offset - extent->offset;

		part = (size_t)min_u64(size - done, extent->place.length - skipped);
		if (medium_read(&scan->fs.medium, extent->place.offset + skipped,
		                (uint8_t *)buffer + done, part, error) < 0)
			return -1;
	}
	return 0;
}
