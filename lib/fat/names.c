#include "fat/names.h"

#include <inttypes.h>
#include <limits.h>
#include <stdio.h>

#include "base/arithmetic.h"
#include "base/text.h"
#include "base/utf16.h"

enum {
	EXTENSION_SIZE = FAT_NAME_SIZE - FAT_BASE_SIZE,
	PADDING_UNIT = 0xffff,
	MAX_LONG_SLOTS = FAT_MAX_LONG_NAME / FAT_LONG_ENTRY_UNITS + 1,
};

/* No text has more UTF-16 units than UTF-8 bytes. */
static_assert(NAME_MAX <= FAT_MAX_LONG_NAME, "every name of a tree is short enough");

static bool is_forbidden(uint32_t character)
{
	return character < ' ' || character == PADDING_UNIT ||
	       (character < 0x80 && strchr(FAT_FORBIDDEN, (int)character));
}

/* Other characters would depend on the code page of whoever reads them. */
static bool suits_short_name(uint32_t character)
{
	return character > ' ' && character < 0x7f &&
	       !strchr(FAT_FORBIDDEN FAT_LONG_NAMES_ONLY, (int)character);
}

static uint32_t to_capital(uint32_t character)
{
	const bool is_small = (character >= 'a' && character <= 'z') ||
	                      (character >= 0xe0 && character <= 0xfe && character != 0xf7);

	return is_small ? character - 0x20 : character;
}

int fat_check_name(const char *name, struct error *error)
{
	const char *end = name + strlen(name);

	for (const char *at = name; at < end;) {
		const char *start = at;

		if (utf8_sequence_length(at, (size_t)(end - at)) == 0)
			return fail_with(error, "FAT cannot hold a name that is not valid UTF-8");
		if (is_forbidden(utf8_next_character(&at)))
			return fail_with(error, "FAT cannot hold a name with '%.*s' in it",
			                 (int)(at - start), start);
	}
	/* Drivers strip these from a name before they look it up. */
	if (end[-1] == '.' || end[-1] == ' ')
		return fail_with(error, "FAT cannot hold a name that ends with a %s",
		                 end[-1] == '.' ? "dot" : "space");
	if (name[0] == ' ')
		return fail_with(error, "FAT cannot hold a name that begins with a space");
	return 0;
}

int fat_encode_label(const char *label, char encoded[FAT_NAME_SIZE], struct error *error)
{
	const size_t length = strlen(label);

	memset(encoded, ' ', FAT_NAME_SIZE);
	for (size_t i = 0; i < length; i++) {
		const bool is_inner_space = label[i] == ' ' && i > 0 && i + 1 < length;

		if (i == FAT_NAME_SIZE || !(is_inner_space || suits_short_name((uint8_t)label[i])))
			return fail_usage(
				error,
				"label '%s': a FAT label has at most %d ASCII characters, "
				"no space at either end, and none of %s",
				label, FAT_NAME_SIZE, FAT_FORBIDDEN FAT_LONG_NAMES_ONLY);
		encoded[i] = label[i];
	}
	return 0;
}

int fat_compare_names(const char *first, const char *second)
{
	for (;;) {
		const uint32_t a = to_capital(utf8_next_character(&first));
		const uint32_t b = to_capital(utf8_next_character(&second));

		if (a != b || a == 0)
			return compare_u64(a, b);
	}
}

static bool copy_in_capitals(char *field, size_t room, const char *text, size_t length)
{
	for (size_t i = 0; i < length; i++) {
		if (i == room || !suits_short_name((uint8_t)text[i]))
			return false;
		field[i] = (char)to_capital((uint8_t)text[i]);
	}
	return true;
}

bool fat_natural_short_name(const char *name, char short_name[FAT_NAME_SIZE])
{
	const size_t base = strcspn(name, ".");
	const char *extension = name + base + (name[base] == '.');

	memset(short_name, ' ', FAT_NAME_SIZE);
	return base > 0 && copy_in_capitals(short_name, FAT_BASE_SIZE, name, base) &&
	       copy_in_capitals(short_name + FAT_BASE_SIZE, EXTENSION_SIZE, extension,
	                        strlen(extension));
}

/* Leaves out dots and spaces, and replaces what else is unsuitable. Returns the output's end. */
static char *abbreviate(char *out, size_t room, const char *text, const char *end)
{
	for (const char *full = out + room; text < end && out < full;) {
		const uint32_t character = utf8_next_character(&text);

		if (character != '.' && character != ' ')
			*out++ = (char)(suits_short_name(character) ? to_capital(character) : '_');
	}
	return out;
}

struct fat_alias fat_alias(const char *name, uint32_t number)
{
	const char *end = name + strlen(name);
	const char *dot = strrchr(name + strspn(name, "."), '.');
	char tail[sizeof("~4294967295")];
	const size_t tail_length = (size_t)snprintf(tail, sizeof(tail), "~%" PRIu32, number);
	struct fat_alias alias = {0};
	char *out = abbreviate(alias.text, FAT_BASE_SIZE - tail_length, name, dot ? dot : end);

	out = stpcpy(out, tail);
	if (dot) {
		*out++ = '.';
		abbreviate(out, EXTENSION_SIZE, dot, end);
	}
	return alias;
}

unsigned fat_long_slot_count(const char *name)
{
	char short_name[FAT_NAME_SIZE];
	le16 units[FAT_MAX_LONG_NAME];

	if (fat_natural_short_name(name, short_name) &&
	    !strpbrk(name, "abcdefghijklmnopqrstuvwxyz"))
		return 0;
	return (unsigned)divide_up(utf16_from_utf8(units, name), FAT_LONG_ENTRY_UNITS);
}

static uint8_t checksum(const char short_name[FAT_NAME_SIZE])
{
	uint8_t sum = 0;

	for (size_t i = 0; i < FAT_NAME_SIZE; i++)
		sum = (uint8_t)((sum << 7 | sum >> 1) + (uint8_t)short_name[i]);
	return sum;
}

void fat_encode_long_name(const char *name, const char short_name[FAT_NAME_SIZE],
                          union disk_fat_slot *slots)
{
	const unsigned count = fat_long_slot_count(name);
	le16 units[MAX_LONG_SLOTS * FAT_LONG_ENTRY_UNITS];
	const le16 *next = units;

	/* A name that does not fill its last slot ends with a NUL, and then padding. */
	memset(units, 0xff, sizeof(units));
	units[utf16_from_utf8(units, name)] = to_le16(0);
	for (unsigned order = 1; order <= count; order++) {
		struct disk_fat_long_entry *part = &slots[count - order].long_entry;

		*part = (struct disk_fat_long_entry){
			.order = (uint8_t)(order == count ? order | FAT_LAST_LONG_ENTRY : order),
			.attributes = FAT_ATTRIBUTES_LONG_NAME,
			.checksum = checksum(short_name),
		};
		memcpy(part->units1, next, sizeof(part->units1));
		next += COUNT_OF(part->units1);
		memcpy(part->units2, next, sizeof(part->units2));
		next += COUNT_OF(part->units2);
		memcpy(part->units3, next, sizeof(part->units3));
		next += COUNT_OF(part->units3);
	}
}
