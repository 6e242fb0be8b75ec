/* Long names, short names and labels. */
#pragma once

#include <stdbool.h>

#include "base/error.h"
#include "format/disk/fat.h"

/* Fails if FAT cannot hold the name as it is. The functions below take only names that pass. */
int fat_check_name(const char *name, struct error *error);

/* Pads the label with spaces, or fails if FAT cannot hold it. */
int fat_encode_label(const char *label, char encoded[FAT_NAME_SIZE], struct error *error);

/* As strcmp(), but without regard to the case of ASCII and Latin-1 letters. */
int fat_compare_names(const char *first, const char *second);

/* If the name has the form 8.3 in any case, stores it in capitals and returns true. */
bool fat_natural_short_name(const char *name, char short_name[FAT_NAME_SIZE]);

/* A short name such as "LONGNA~1.TXT". Different numbers, below 10^7, give different names. */
struct fat_alias {
	char text[FAT_NAME_SIZE + 2];
};

struct fat_alias fat_alias(const char *name, uint32_t number);

/* How many slots precede the name's short entry. 0 if the short name says it all. */
unsigned fat_long_slot_count(const char *name);

/* Fills that many slots. */
void fat_encode_long_name(const char *name, const char short_name[FAT_NAME_SIZE],
                          union disk_fat_slot *slots);
