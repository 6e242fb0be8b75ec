#include "fat/clusters.h"

#include <stdlib.h>
#include <string.h>

#include "base/arithmetic.h"

static int locate_cluster(const void *key, const void *item)
{
	const uint32_t cluster = *(const uint32_t *)key;
	const struct fat_run *run = item;

	return cluster < run->file->cluster ? -1 : cluster >= run->end;
}

const struct fat_run *fat_find_run(const struct fat_layout *layout, uint32_t cluster)
{
	return bsearch(&cluster, layout->runs.items, layout->runs.count, sizeof(struct fat_run),
	               locate_cluster);
}

uint32_t fat_cluster_at(const struct fat_geometry *geometry, uint64_t offset)
{
	const uint64_t start = fat_cluster_offset(geometry, FAT_FIRST_CLUSTER);

	return FAT_FIRST_CLUSTER + (uint32_t)((offset - start) / geometry->cluster_size);
}

void fat_fill_table(const struct fat_layout *layout, struct span span, uint8_t *bytes)
{
	/* The media byte, and the bits that say that the volume is clean. */
	static const uint32_t reserved[FAT_FIRST_CLUSTER] = {
		(FAT_END_OF_CHAIN & ~0xff) | FAT_MEDIA_FIXED, FAT_END_OF_CHAIN};
	const size_t width = layout->geometry.bits / 8;
	const uint64_t end = min_u64(span_end(&span) / width, fat_end_of_runs(layout));
	uint32_t run_end = 0;

	for (uint32_t cluster = (uint32_t)(span.offset / width); cluster < end; cluster++) {
		if (cluster >= FAT_FIRST_CLUSTER && cluster >= run_end)
			run_end = fat_find_run(layout, cluster)->end;

		const le32 entry = to_le32(cluster < FAT_FIRST_CLUSTER ? reserved[cluster]
		                           : cluster + 1 == run_end    ? FAT_END_OF_CHAIN
		                                                       : cluster + 1);

		bytes = mempcpy(bytes, &entry, width);
	}
}

int fat_fill_clusters(const struct fat_layout *layout, struct content_reader *reader,
                      struct span span, uint8_t *bytes, struct error *error)
{
	const struct fat_geometry *geometry = &layout->geometry;
	const struct fat_run *run = fat_find_run(layout, fat_cluster_at(geometry, span.offset));

	for (uint64_t at = span.offset; at < span_end(&span);
	     at = fat_cluster_offset(geometry, run++->end)) {
		const struct fat_file *file = run->file;
		const uint64_t offset = at - fat_cluster_offset(geometry, file->cluster);
		const size_t size = (size_t)min_u64(file->size - offset, span_end(&span) - at);
		uint8_t *to = bytes + (at - span.offset);

		if (file->slots)
			memcpy(to, (const uint8_t *)file->slots + offset, size);
		else if (content_read(reader, &file->node->content, offset, to, size, error) < 0)
			return -1;
	}
	return 0;
}
