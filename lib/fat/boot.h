/* Encodes the reserved sectors: the boot sector and, in FAT32, FSInfo and the backups of both. */
#pragma once

#include "fat/layout.h"

struct disk_fat_boot fat_boot_sector(const struct fat_layout *layout, uint64_t offset_in_disk,
                                     uint32_t serial);

/* Fills a span of whole reserved sectors into bytes that are zeroed. */
void fat_fill_reserved(const struct fat_layout *layout, const struct disk_fat_boot *boot,
                       struct span span, uint8_t *bytes);
