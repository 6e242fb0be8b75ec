#include "read/fat/boot_sector.h"

#include <inttypes.h>
#include <string.h>

#include "base/arithmetic.h"

char *fat_copy_unpadded(char *text, const char *field, size_t size)
{
	while (size > 0 && field[size - 1] == ' ')
		size--;
	text[size] = '\0';
	return mempcpy(text, field, size);
}

static int check_fields(const struct disk_fat_boot *boot, struct error *error)
{
	const unsigned sector_size = from_le16(boot->sector_size);

	if (from_le16(boot->magic) != FAT_BOOT_MAGIC ||
	    (boot->jump[0] != 0xeb && boot->jump[0] != 0xe9))
		return fail_with(error, "not a FAT filesystem");
	if (!is_power_of_two(sector_size) || sector_size < 512 || sector_size > 4096)
		return fail_with(error, "sector size is %u", sector_size);
	if (!is_power_of_two(boot->cluster_sectors))
		return fail_with(error, "a cluster has %u sectors", boot->cluster_sectors);
	if (from_le16(boot->reserved_sectors) == 0 || boot->fat_count == 0)
		return fail_with(error, "there are no reserved sectors, or no FATs");
	if (boot->media != 0xf0 && boot->media < FAT_MEDIA_FIXED)
		return fail_with(error, "media byte is 0x%02x", boot->media);
	return 0;
}

static int find_regions(struct fat_filesystem *fs, struct error *error)
{
	const struct disk_fat_boot *boot = &fs->boot;
	const uint64_t sector_size = from_le16(boot->sector_size);
	const uint16_t sectors16 = from_le16(boot->sectors16);
	const uint16_t fat_sectors16 = from_le16(boot->fat_sectors16);
	const uint64_t root_size = from_le16(boot->root_entries) * sizeof(union disk_fat_slot);

	fs->sector_size = (uint32_t)sector_size;
	fs->cluster_size = fs->sector_size * boot->cluster_sectors;
	fs->size = sector_size * (sectors16 ? sectors16 : from_le32(boot->sectors32));
	fs->table_offset = sector_size * from_le16(boot->reserved_sectors);
	fs->table_size =
		sector_size * (fat_sectors16 ? fat_sectors16 : from_le32(boot->fat32.fat_sectors));
	fs->root_offset = fs->table_offset + fs->table_size * boot->fat_count;
	fs->data_offset = fs->root_offset + round_up(root_size, sector_size);
	if (fs->size > fs->medium.size)
		return fail_with(error,
		                 "the filesystem has %" PRIu64 " bytes, but only %" PRIu64
		                 " are there",
		                 fs->size, fs->medium.size);
	if (fs->data_offset + fs->cluster_size > fs->size)
		return fail_with(error, "no room is left for clusters");
	fs->clusters = (uint32_t)((fs->size - fs->data_offset) / fs->cluster_size);
	return 0;
}

static int find_kind(struct fat_filesystem *fs, struct error *error)
{
	const struct disk_fat_boot *boot = &fs->boot;
	const uint64_t entries = (uint64_t)fs->clusters + FAT_FIRST_CLUSTER;

	fs->bits = fs->clusters < FAT16_MIN_CLUSTERS   ? 12
	           : fs->clusters < FAT32_MIN_CLUSTERS ? 16
	                                               : 32;
	if ((fs->bits == 32) != (from_le16(boot->fat_sectors16) == 0) ||
	    (fs->bits == 32) != (from_le16(boot->root_entries) == 0))
		return fail_with(error,
		                 "%" PRIu32
		                 " clusters make it FAT%u, but its fields are not those of FAT%u",
		                 fs->clusters, fs->bits, fs->bits);
	if (entries * fs->bits > fs->table_size * 8)
		return fail_with(error, "the FAT is too small for %" PRIu32 " clusters",
		                 fs->clusters);
	if (fs->bits == 32 && from_le16(boot->fat32.version) != 0)
		return fail_with(error, "FAT32 version is %u", from_le16(boot->fat32.version));
	return 0;
}

static void read_identity(struct fat_filesystem *fs)
{
	const struct disk_fat_identity *identity =
		fs->bits == 32 ? &fs->boot.fat32.identity : &fs->boot.fat16.identity;

	if (identity->signature != FAT_HAS_IDENTITY)
		return;
	fs->is_dirty = identity->state & FAT_STATE_DIRTY;
	fs->serial = from_le32(identity->serial);
	if (memcmp(identity->label, FAT_NO_LABEL, FAT_NAME_SIZE) != 0)
		fat_copy_unpadded(fs->label, identity->label, FAT_NAME_SIZE);
}

int fat_open(struct fat_filesystem *fs, struct medium medium, struct error *error)
{
	*fs = (struct fat_filesystem){.medium = medium};
	if (medium.size >= sizeof(fs->boot) &&
	    medium_read(&medium, 0, &fs->boot, sizeof(fs->boot), error) < 0)
		return -1;
	if (check_fields(&fs->boot, error) < 0 || find_regions(fs, error) < 0 ||
	    find_kind(fs, error) < 0)
		return 1;
	read_identity(fs);
	return 0;
}
