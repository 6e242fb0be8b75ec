#include "fat/boot.h"

#include <string.h>

enum {
	INFO_SECTOR = 1,
	BACKUP_SECTOR = 6,
	FIRST_HARD_DISK = 0x80,
	/* Nothing addresses by these any more, but some tools want whole tracks. */
	TRACK_SECTORS = 32,
	HEADS = 64,
	X86_SHORT_JUMP = 0xeb,
	X86_NOP = 0x90,
};

/* If a BIOS runs the sector: `int 0x18` to try the next boot device, then `hlt` in a loop. */
static const uint8_t NOT_BOOTABLE[] = {0xcd, 0x18, 0xf4, X86_SHORT_JUMP, 0xfd};

struct disk_fat_boot fat_boot_sector(const struct fat_layout *layout, uint64_t offset_in_disk,
                                     uint32_t serial)
{
	const struct fat_geometry *geometry = &layout->geometry;
	const uint32_t sector_size = geometry->sector_size;
	const uint32_t sectors = (uint32_t)(geometry->size / sector_size);
	const uint64_t hidden = offset_in_disk / sector_size;
	const bool is_fat32 = geometry->bits == 32;
	struct disk_fat_boot boot = {
		.jump = {X86_SHORT_JUMP, 0, X86_NOP},
		.sector_size = to_le16((uint16_t)sector_size),
		.cluster_sectors = (uint8_t)(geometry->cluster_size / sector_size),
		.reserved_sectors = to_le16((uint16_t)(geometry->reserved_size / sector_size)),
		.fat_count = FAT_COPIES,
		.root_entries =
			to_le16((uint16_t)(geometry->root_size / sizeof(union disk_fat_slot))),
		.sectors16 = to_le16(sectors <= UINT16_MAX ? (uint16_t)sectors : 0),
		.sectors32 = to_le32(sectors <= UINT16_MAX ? 0 : sectors),
		.media = FAT_MEDIA_FIXED,
		.track_sectors = to_le16(TRACK_SECTORS),
		.heads = to_le16(HEADS),
		.hidden_sectors = to_le32(hidden <= UINT32_MAX ? (uint32_t)hidden : 0),
		.fat32 = {.reserved = {0}}, /* the two variants have one size */
		.magic = to_le16(FAT_BOOT_MAGIC),
	};
	struct disk_fat_identity *identity = is_fat32 ? &boot.fat32.identity : &boot.fat16.identity;
	uint8_t *code = is_fat32 ? boot.fat32.code : boot.fat16.code;

	if (is_fat32) {
		boot.fat32.fat_sectors = to_le32(geometry->table_size / sector_size);
		boot.fat32.root_cluster = to_le32(layout->files.items[0].cluster);
		boot.fat32.info_sector = to_le16(INFO_SECTOR);
		boot.fat32.backup_sector = to_le16(BACKUP_SECTOR);
	} else {
		boot.fat_sectors16 = to_le16((uint16_t)(geometry->table_size / sector_size));
	}
	/* The name that the specification recommends, because some drivers check it. */
	memcpy(boot.maker, "MSWIN4.1", sizeof(boot.maker));
	*identity = (struct disk_fat_identity){
		.drive = FIRST_HARD_DISK, .signature = FAT_HAS_IDENTITY, .serial = to_le32(serial)};
	memcpy(identity->label, layout->label, sizeof(identity->label));
	memcpy(identity->type, is_fat32 ? "FAT32   " : "FAT16   ", sizeof(identity->type));
	memcpy(code, NOT_BOOTABLE, sizeof(NOT_BOOTABLE));
	boot.jump[1] = (uint8_t)(code - (uint8_t *)&boot - 2);
	return boot;
}

static struct disk_fat_info info_sector(const struct fat_layout *layout)
{
	const uint32_t free_clusters = layout->geometry.clusters - layout->used_clusters;

	return (struct disk_fat_info){
		.lead_magic = to_le32(FAT_INFO_LEAD_MAGIC),
		.magic = to_le32(FAT_INFO_MAGIC),
		.free_clusters = to_le32(free_clusters),
		.next_free = to_le32(free_clusters ? fat_end_of_runs(layout) : FAT_INFO_UNKNOWN),
		.trail_magic = to_le32(FAT_INFO_TRAIL_MAGIC),
	};
}

void fat_fill_reserved(const struct fat_layout *layout, const struct disk_fat_boot *boot,
                       struct span span, uint8_t *bytes)
{
	const uint32_t sector_size = layout->geometry.sector_size;
	const bool is_fat32 = layout->geometry.bits == 32;
	const struct disk_fat_info info = info_sector(layout);

	for (size_t at = 0; at < span.length; at += sector_size) {
		const uint64_t sector = (span.offset + at) / sector_size;

		if (sector == 0 || (is_fat32 && sector == BACKUP_SECTOR))
			memcpy(bytes + at, boot, sizeof(*boot));
		else if (is_fat32 &&
		         (sector == INFO_SECTOR || sector == BACKUP_SECTOR + INFO_SECTOR))
			memcpy(bytes + at, &info, sizeof(info));
	}
}
