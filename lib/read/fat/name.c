#include "read/fat/name.h"

#include <string.h>

#include "base/arithmetic.h"
#include "base/utf16.h"
#include "read/fat/boot_sector.h"

bool long_name_add(struct long_name *name, const struct disk_fat_long_entry *part)
{
	const uint8_t order = part->order & (uint8_t)~FAT_LAST_LONG_ENTRY;
	const bool begins = part->order & FAT_LAST_LONG_ENTRY;
	const bool fits = begins ? name->parts == 0
	                         : order == name->missing && part->checksum == name->checksum;

	if (!fits || order == 0 || order > FAT_MAX_LONG_PARTS || from_le16(part->cluster) != 0) {
		name->parts = name->missing = 0;
		return false;
	}
	if (begins)
		name->parts = order;
	name->missing = (uint8_t)(order - 1);
	name->checksum = part->checksum;

	void *to = &name->units[(size_t)name->missing * FAT_LONG_ENTRY_UNITS];

	to = mempcpy(to, part->units1, sizeof(part->units1));
	to = mempcpy(to, part->units2, sizeof(part->units2));
	memcpy(to, part->units3, sizeof(part->units3));
	return true;
}

static uint8_t checksum_of(const struct disk_fat_entry *entry)
{
	unsigned sum = 0;

	for (size_t i = 0; i < sizeof(entry->name); i++)
		sum = ((sum & 1 ? 0x80 : 0) + sum / 2 + (uint8_t)entry->name[i]) % 256;
	return (uint8_t)sum;
}

static bool has_any(const char *bytes, size_t size, const char *forbidden)
{
	for (size_t i = 0; i < size; i++)
		if ((uint8_t)bytes[i] < ' ' || strchr(forbidden, bytes[i]))
			return true;
	return false;
}

int long_name_decode(const struct long_name *name, const struct disk_fat_entry *entry,
                     char text[FAT_NAME_ROOM], struct error *error)
{
	size_t count = 0;
	char *out = text;

	if (name->missing > 0 || name->checksum != checksum_of(entry))
		return fail_with(error, "the long name is incomplete, or belongs to another entry");
	while (count < (size_t)name->parts * FAT_LONG_ENTRY_UNITS && from_le16(name->units[count]))
		count++;
	if (count == 0 || count > FAT_MAX_LONG_NAME)
		return fail_with(error, "the long name has %zu characters", count);
	if (utf16_to_utf8(&out, name->units, count) < count)
		return fail_with(error, "the long name is not valid UTF-16");
	*out = '\0';
	if (has_any(text, (size_t)(out - text), FAT_FORBIDDEN) || out[-1] == '.')
		return fail_with(error, "the long name '%s' is not allowed", text);
	return 0;
}

static char *copy_field(char *out, const char *field, size_t size, bool in_lower_case)
{
	char *end = fat_copy_unpadded(out, field, size);

	for (; in_lower_case && out < end; out++)
		if (*out >= 'A' && *out <= 'Z')
			*out = (char)(*out - 'A' + 'a');
	return end;
}

int short_name_decode(const struct disk_fat_entry *entry, char text[FAT_NAME_SIZE + 2],
                      struct error *error)
{
	char name[FAT_NAME_SIZE];

	memcpy(name, entry->name, sizeof(name));
	if (name[0] == FAT_ENTRY_ESCAPED_E5)
		name[0] = (char)FAT_ENTRY_DELETED;

	char *dot = copy_field(text, name, FAT_BASE_SIZE, entry->name_case & FAT_CASE_LOWER_BASE);

	if (copy_field(dot + 1, name + FAT_BASE_SIZE, FAT_NAME_SIZE - FAT_BASE_SIZE,
	               entry->name_case & FAT_CASE_LOWER_EXTENSION) > dot + 1)
		*dot = '.';
	if (name[0] == ' ' || has_any(name, sizeof(name), FAT_FORBIDDEN FAT_LONG_NAMES_ONLY))
		return fail_with(error, "the short name is not allowed");
	return 0;
}

/* In UTF-8, the letters of Latin-1 begin with 0xc3, and one bit of the next byte is the case. */
static uint8_t fold(uint8_t previous, uint8_t byte)
{
	const bool is_capital = previous == 0xc3 ? byte >= 0x80 && byte <= 0x9e && byte != 0x97
	                                         : byte >= 'A' && byte <= 'Z';

	return is_capital ? byte | 0x20 : byte;
}

int compare_without_case(const char *first, const char *second)
{
	uint8_t a = 0;
	uint8_t b = 0;

	do {
		a = fold(a, (uint8_t)*first++);
		b = fold(b, (uint8_t)*second++);
	} while (a == b && a != 0);
	return compare_u64(a, b);
}
