/* GPT partition types, by the names of the Discoverable Partitions Specification. */
#pragma once

#include <stdbool.h>

#include "format/disk/superblock.h"

/* Takes a name such as "esp", "bios-boot" or "root-x86-64-verity". False if there is none. */
bool partition_type_by_name(const char *name, struct uuid *type);

/* NULL if it has none. */
const char *partition_type_name(struct uuid type);
