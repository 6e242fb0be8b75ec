/*
 * Encodes a disk's protective MBR, its GPT and the backup. libfdisk could write them to a memory
 * file, but what it puts in the unspecified fields may change, and users pin the disk's hash.
 */
#pragma once

#include "disk/disk.h"

/* Both take this many bytes: the MBR, the header and the entries, or the entries and the header. */
uint64_t gpt_primary_size(uint32_t sector_size);
uint64_t gpt_backup_size(uint32_t sector_size);

/* These set every byte. */
void encode_primary_gpt(const struct disk *disk, uint8_t *bytes);
void encode_backup_gpt(const struct disk *disk, uint8_t *bytes);
