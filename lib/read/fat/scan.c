#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "read/fat/parts.h"

static int read_content(void *state, const struct content *content, uint64_t offset, void *buffer,
                        size_t size, struct error *error)
{
	const char *scan = (const char *)content->origin - offsetof(struct fat_scan, origin);

	(void)state;
	return fat_read_chain((const void *)scan, content->pointer, offset, buffer, size, error);
}

static int find_root(struct fat_scan *scan)
{
	const struct fat_filesystem *fs = &scan->fs;
	const struct span fixed = {fs->root_offset,
	                           from_le16(fs->boot.root_entries) * sizeof(union disk_fat_slot)};

	scan->root.node.mode = S_IFDIR;
	scan->root.node.parent = &scan->root.node;
	scan->last_directory = &scan->root;
	scan->node_count = 1;
	if (fs->bits == 32) {
		scan->root.cluster = from_le32(fs->boot.fat32.root_cluster);
		return fat_follow_chain(scan, &scan->root);
	}
	scan->root.extent_count = 1;
	return array_append(&scan->extents, scan->error, (struct fat_extent){.place = fixed});
}

/* Returns 1 if it has read the sector, and 0 if there is none. */
static int read_reserved(struct fat_scan *scan, const char *structure, le16 number, void *sector)
{
	const struct fat_filesystem *fs = &scan->fs;
	const uint64_t offset = (uint64_t)from_le16(number) * fs->sector_size;

	if (from_le16(number) == 0 || from_le16(number) == UINT16_MAX)
		return 0;
	if (offset >= fs->table_offset)
		return fat_report(scan, structure, "it lies outside the reserved sectors");
	return medium_read(&fs->medium, offset, sector, sizeof(fs->boot), scan->error) < 0 ? -1 : 1;
}

static int check_backup(struct fat_scan *scan)
{
	static const char structure[] = "backup boot sector";
	const struct disk_fat_boot *boot = &scan->fs.boot;
	struct disk_fat_boot backup;
	const int found = read_reserved(scan, structure, boot->fat32.backup_sector, &backup);

	if (found <= 0)
		return found;
	/* Drivers mark only the boot sector dirty. */
	backup.fat32.identity.state = boot->fat32.identity.state;
	if (memcmp(&backup, boot, sizeof(backup)) == 0)
		return 0;
	return fat_report(scan, structure, "it differs from the boot sector");
}

static int check_info(struct fat_scan *scan, uint32_t free_clusters)
{
	struct disk_fat_info info;
	const int found = read_reserved(scan, "FSInfo", scan->fs.boot.fat32.info_sector, &info);

	if (found <= 0)
		return found;
	if (from_le32(info.lead_magic) != FAT_INFO_LEAD_MAGIC ||
	    from_le32(info.magic) != FAT_INFO_MAGIC ||
	    from_le32(info.trail_magic) != FAT_INFO_TRAIL_MAGIC)
		return fat_report(scan, "FSInfo", "a magic number is wrong");

	const uint32_t counted = from_le32(info.free_clusters);

	if (counted == free_clusters || counted == FAT_INFO_UNKNOWN)
		return 0;
	return fat_report(scan, "FSInfo",
	                  "it counts %" PRIu32 " free clusters, but there are %" PRIu32, counted,
	                  free_clusters);
}

static int scan_all(struct fat_scan *scan, struct medium medium)
{
	const int opened = fat_open(&scan->fs, medium, scan->error);
	uint32_t free_clusters;

	if (opened != 0)
		return opened < 0 ? -1
		                  : fat_report(scan, "boot sector", "%s", scan->error->message);
	if (fat_load_table(scan) < 0 || find_root(scan) < 0)
		return -1;
	for (struct fat_node *at = &scan->root; at; at = at->next_directory)
		if (fat_read_directory(scan, at) < 0)
			return -1;
	if (fat_check_leftovers(scan, &free_clusters) < 0)
		return -1;
	if (scan->fs.bits != 32)
		return 0;
	return check_backup(scan) < 0 ? -1 : check_info(scan, free_clusters);
}

int fat_scan(struct fat_scan *scan, struct medium medium)
{
	static const struct content_methods methods = {.read = read_content};

	scan->origin.methods = &methods;
	if (scan_all(scan, medium) < 0 && scan->findings < XFSPACK_MAX_FINDINGS)
		return -1;
	return scan->findings > 0;
}

void fat_scan_free(struct fat_scan *scan)
{
	free(scan->table);
	free(scan->claimed);
	free(scan->extents.items);
	arena_free(&scan->arena);
}

int verify_fat(struct medium medium, xfspack_finding_function *function, void *context,
               struct error *error)
{
	struct fat_scan scan = {.function = function, .context = context, .error = error};
	const int result = fat_scan(&scan, medium);

	fat_scan_free(&scan);
	return result;
}
