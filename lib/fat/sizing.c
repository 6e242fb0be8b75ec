/*
 * UEFI specifies FAT32 for the system partition of a fixed disk, so every size that can be FAT32
 * is, and automatic sizes start at the smallest of those. Only a given size below that is FAT16.
 * The files are measured once for each cluster size. After that, trying a size takes a few
 * divisions, so the search goes up one MiB at a time.
 */
#include "fat/sizing.h"

#include "base/arithmetic.h"
#include "base/text.h"

/* With 512-byte sectors, their count would not fit in the boot sector. */
#define TOO_LARGE (2 * TiB)

enum {
	MIN_CLUSTER_LOG = 9,
	MAX_CLUSTER_LOG = 15,
	/* Drivers differ by a few clusters in where one kind of FAT ends and the next begins. */
	CLUSTER_MARGIN = 16,
	/* Clusters never straddle the pages of the host or the sectors of a 512e disk. */
	PAGE = 4096,
	FAT32_RESERVED_SECTORS = 32,
	/* FAT16's root directory cannot grow, so it gets this many bytes to spare: 512 entries. */
	ROOT_SPARE = 16384,
	MAX_ROOT_SIZE = UINT16_MAX * sizeof(union disk_fat_slot) / PAGE * PAGE,
};

struct needs {
	const struct fat_request *request;
	uint32_t root_size;
	uint64_t clusters[MAX_CLUSTER_LOG + 1]; /* by the log of their size; without the root */
};

static struct needs measure(const struct fat_layout *layout, const struct fat_request *request)
{
	struct needs needs = {.request = request, .root_size = layout->files.items[0].size};

	for (size_t i = 1; i < layout->files.count; i++)
		for (unsigned log = MIN_CLUSTER_LOG; log <= MAX_CLUSTER_LOG; log++)
			needs.clusters[log] += divide_up(layout->files.items[i].size, 1U << log);
	return needs;
}

/* Divides the size up. The count of clusters may be wrong for this kind of FAT, or even 0. */
static struct fat_geometry divide(const struct needs *needs, uint64_t size, unsigned bits,
                                  uint32_t cluster_size)
{
	const uint32_t sector_size = needs->request->sector_size;
	const uint64_t entries =
		min_u64(size / cluster_size, FAT_CLUSTER_LIMIT) + FAT_FIRST_CLUSTER;
	struct fat_geometry geometry = {
		.size = size,
		.bits = bits,
		.sector_size = sector_size,
		.cluster_size = cluster_size,
		.reserved_size = (bits == 32 ? FAT32_RESERVED_SECTORS : 1) * sector_size,
		.table_size = (uint32_t)round_up(entries * bits / 8, sector_size),
	};

	if (bits == 16)
		geometry.root_size = (uint32_t)min_u64(
			round_up(needs->root_size + ROOT_SPARE, PAGE), MAX_ROOT_SIZE);

	const uint64_t unaligned = fat_cluster_offset(&geometry, FAT_FIRST_CLUSTER);
	const uint64_t start = round_up(unaligned, max_u32(cluster_size, PAGE));

	geometry.reserved_size += (uint32_t)(start - unaligned);
	if (size > start)
		geometry.clusters = (uint32_t)((size - start) / cluster_size);
	return geometry;
}

static bool has_valid_count(const struct fat_geometry *geometry)
{
	const uint32_t least = geometry->bits == 32 ? FAT32_MIN_CLUSTERS : FAT16_MIN_CLUSTERS;
	const uint32_t most = geometry->bits == 32 ? FAT_CLUSTER_LIMIT : FAT32_MIN_CLUSTERS - 1;

	return geometry->clusters >= least + CLUSTER_MARGIN &&
	       geometry->clusters <= most - CLUSTER_MARGIN;
}

static bool fits(const struct needs *needs, const struct fat_geometry *geometry)
{
	uint64_t used = needs->clusters[log2_up(geometry->cluster_size)];

	if (geometry->bits == 32)
		used += divide_up(needs->root_size, geometry->cluster_size);
	else if (needs->root_size > geometry->root_size)
		return false;
	if (!has_valid_count(geometry) || used > geometry->clusters)
		return false;

	const uint64_t free_bytes = (geometry->clusters - used) * geometry->cluster_size;

	return free_bytes >= needs->request->free_bytes &&
	       (double)free_bytes * 100 >= needs->request->free_percent * (double)geometry->size;
}

/* As other formatters choose: 4 KiB up to 8 GiB, and then in proportion. */
static uint32_t usual_cluster_size(uint64_t size)
{
	return 1U << min_u32(log2_up(max_u64(divide_up(size, 2 * MiB), PAGE)), MAX_CLUSTER_LOG);
}

/* Clusters shrink from the usual size until there are enough of them. */
static bool try_fat32(const struct needs *needs, uint64_t size, struct fat_geometry *geometry)
{
	for (uint32_t cluster_size = usual_cluster_size(size);
	     cluster_size >= needs->request->sector_size; cluster_size /= 2) {
		*geometry = divide(needs, size, 32, cluster_size);
		if (fits(needs, geometry))
			return true;
	}
	return false;
}

static bool try_size(const struct needs *needs, uint64_t size, struct fat_geometry *geometry)
{
	const uint32_t sector_size = needs->request->sector_size;

	if (needs->request->size == 0 ||
	    divide(needs, size, 32, sector_size).clusters >= FAT32_MIN_CLUSTERS + CLUSTER_MARGIN)
		return try_fat32(needs, size, geometry);
	*geometry = divide(needs, size, 16, sector_size);
	/* Just below FAT32's smallest size, there are too many sectors for FAT16. */
	if (!has_valid_count(geometry))
		*geometry = divide(needs, size, 16, 2 * sector_size);
	return fits(needs, geometry);
}

int fat_choose_geometry(struct fat_layout *layout, const struct fat_request *request,
                        struct error *error)
{
	const struct needs needs = measure(layout, request);
	uint64_t size = round_down(request->size, MiB) + MiB;

	if (request->size >= TOO_LARGE)
		return fail_usage(error, "size is %s; FAT must be smaller than %s",
		                  size_text(request->size).text, size_text(TOO_LARGE).text);
	if (request->size && try_size(&needs, request->size, &layout->geometry))
		return 0;
	while (size < TOO_LARGE && !try_size(&needs, size, &layout->geometry))
		size += MiB;
	if (size >= TOO_LARGE)
		return fail_with(error,
		                 "the files and the free space need %s or more, which is too "
		                 "large for FAT",
		                 size_text(TOO_LARGE).text);
	if (request->size)
		return fail_as(error, ERROR_TOO_SMALL,
		               "%s is too small for this FAT filesystem; %s would do",
		               size_text_exact(request->size).text, size_text_exact(size).text);
	return 0;
}
