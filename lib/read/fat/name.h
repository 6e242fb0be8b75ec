/* Decodes short names and long names. */
#pragma once

#include <stdbool.h>

#include "base/error.h"
#include "format/disk/fat.h"

enum {
	FAT_MAX_LONG_PARTS = 20,
	FAT_NAME_ROOM = 3 * FAT_MAX_LONG_NAME + 1, /* in UTF-8 */
};

/* Collects the parts of a long name. Zeroed, it has none. */
struct long_name {
	le16 units[FAT_MAX_LONG_PARTS * FAT_LONG_ENTRY_UNITS];
	uint8_t parts;
	uint8_t missing;
	uint8_t checksum;
};

/* False if the part does not fit those before it. The name is then forgotten. */
bool long_name_add(struct long_name *name, const struct disk_fat_long_entry *part);

/* Fails unless the name is whole, is valid, and belongs to the entry. */
int long_name_decode(const struct long_name *name, const struct disk_fat_entry *entry,
                     char text[FAT_NAME_ROOM], struct error *error);

/* Bytes outside ASCII stay as they are, because the code page is unknown. */
int short_name_decode(const struct disk_fat_entry *entry, char text[FAT_NAME_SIZE + 2],
                      struct error *error);

/* As strcmp(), but without regard to the case of ASCII and Latin-1 letters. */
int compare_without_case(const char *first, const char *second);
