#include "archive/cpio_header.h"

#include <sys/stat.h>

#include "base/arithmetic.h"
#include "base/magic.h"

struct field {
	uint8_t offset;
	uint8_t size;
};

static const struct form {
	size_t size;
	unsigned base; /* of its digits; a binary digit is a word of 16 bits */
	struct field mode;
	struct field mtime;
	struct field name_size;
	struct field data_size;
} FORMS[] = {
	[CPIO_NEW] = {CPIO_LONGEST_HEADER, 16, {14, 8}, {46, 8}, {94, 8}, {54, 8}},
	[CPIO_ODC] = {76, 8, {18, 6}, {48, 11}, {59, 6}, {65, 11}},
	[CPIO_BINARY_BIG] = {26, 1 << 16, {6, 2}, {16, 4}, {20, 2}, {22, 4}},
	[CPIO_BINARY_LITTLE] = {26, 1 << 16, {6, 2}, {16, 4}, {20, 2}, {22, 4}},
};

enum cpio_form cpio_form_of(const uint8_t *bytes, size_t size)
{
	static const struct magic magics[] = {
		{"070701", &FORMS[CPIO_NEW]},
		{"070702", &FORMS[CPIO_NEW]},
		{"070707", &FORMS[CPIO_ODC]},
		{"\x71\xc7", &FORMS[CPIO_BINARY_BIG]},
		{"\xc7\x71", &FORMS[CPIO_BINARY_LITTLE]},
	};
	const struct form *form = magic_find(magics, COUNT_OF(magics), bytes, size);

	return form ? (enum cpio_form)(form - FORMS) : CPIO_NONE;
}

size_t cpio_header_size(enum cpio_form form)
{
	return FORMS[form].size;
}

static size_t digit_size(enum cpio_form form)
{
	return form >= CPIO_BINARY_BIG ? 2 : 1;
}

/* A byte that is not a digit gives a value of at least the form's base. */
static unsigned digit_at(enum cpio_form form, const uint8_t *at)
{
	const unsigned letter = *at | ('a' - 'A');

	if (form == CPIO_BINARY_BIG)
		return (unsigned)at[0] << 8 | at[1];
	if (form == CPIO_BINARY_LITTLE)
		return (unsigned)at[1] << 8 | at[0];
	if (*at >= '0' && *at <= '9')
		return *at - (unsigned)'0';
	return letter >= 'a' ? letter - 'a' + 10 : FORMS[form].base;
}

bool cpio_is_garbled(enum cpio_form form, const uint8_t *header)
{
	for (size_t at = 0; at < FORMS[form].size; at += digit_size(form))
		if (digit_at(form, header + at) >= FORMS[form].base)
			return true;
	return false;
}

static uint64_t value_of(enum cpio_form form, const uint8_t *header, struct field field)
{
	uint64_t value = 0;

	for (size_t at = 0; at < field.size; at += digit_size(form))
		value = value * FORMS[form].base + digit_at(form, header + field.offset + at);
	return value;
}

int64_t cpio_mtime(enum cpio_form form, const uint8_t *header)
{
	return (int64_t)value_of(form, header, FORMS[form].mtime);
}

uint64_t cpio_names_size(enum cpio_form form, const uint8_t *header)
{
	const bool is_symlink = S_ISLNK(value_of(form, header, FORMS[form].mode));

	return value_of(form, header, FORMS[form].name_size) +
	       (is_symlink ? value_of(form, header, FORMS[form].data_size) : 0);
}
