/* What the readers of GPT and MBR share. */
#pragma once

#include "medium/partitions.h"

/* For a disk whose MBR is a protective one. */
int read_gpt(const struct medium *disk, struct partition_table *table, struct error *error);
/* Leaves the kind as TABLE_NONE if the sector is no partition table. */
int read_mbr(const struct medium *disk, const struct disk_mbr *mbr, struct partition_table *table,
             struct error *error);

int add_partition(struct partition_table *table, struct partition partition, struct error *error);
/* Flaws beyond MAX_TABLE_FLAWS are dropped. */
void note_flaw(struct partition_table *table, const char *format, ...) PRINTF_LIKE(2, 3);
