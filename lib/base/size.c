#include "base/size.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "base/arithmetic.h"

static uint64_t multiply_saturating(uint64_t a, uint64_t b)
{
	uint64_t product;

	return __builtin_mul_overflow(a, b, &product) ? UINT64_MAX : product;
}

/* The bytes that a suffix stands for, or 0 if it is none. */
static uint64_t factor_of(const char *suffix, unsigned syntax)
{
	static const char letters[] = "kmgtpe";
	const bool is_prose = syntax & SIZE_AS_PROSE;

	suffix += is_prose ? strspn(suffix, " ") : 0;
	if (!*suffix || (is_prose && !strcasecmp(suffix, "bytes")))
		return 1;
	/* Where "16b" counts blocks, "16 b" must not count bytes. */
	if (syntax == SIZE_AS_PROSE && !strcasecmp(suffix, "B"))
		return 1;

	const char *letter = strchr(letters, tolower((unsigned char)*suffix++));

	if (!letter ||
	    (*suffix && !(is_prose && (!strcasecmp(suffix, "B") || !strcasecmp(suffix, "iB")))))
		return 0;
	return KiB << (10 * (letter - letters));
}

bool size_parse(const char *text, unsigned syntax, struct size *size)
{
	const bool is_prose = syntax & SIZE_AS_PROSE;
	char *end = (char *)text;
	uint64_t fraction = 0;

	*size = (struct size){0};
	if (isdigit((unsigned char)*text))
		size->count = strtoull(text, &end, syntax & SIZE_AS_MKFS ? 0 : 10);

	const char *decimals = end + (is_prose && *end == '.');
	const size_t decimal_count = decimals > end ? strspn(decimals, "0123456789") : 0;
	const uint64_t factor = factor_of(decimals + decimal_count, syntax);

	if (end == text && decimal_count == 0)
		return false;
	if ((syntax & SIZE_AS_MKFS) && (!strcasecmp(end, "b") || !strcasecmp(end, "s"))) {
		size->unit = strcasecmp(end, "b") == 0 ? SIZE_IN_BLOCKS : SIZE_IN_SECTORS;
		return true;
	}
	if (factor == 0 || (factor == 1 && decimal_count > 0))
		return false;
	for (size_t i = decimal_count; i-- > 0;)
		fraction = divide_up(fraction + factor * (uint64_t)(decimals[i] - '0'), 10);
	size->count =
		min_u64(multiply_saturating(size->count, factor), UINT64_MAX - fraction) + fraction;
	return true;
}

uint64_t size_in_bytes(struct size size, uint32_t block_size, uint32_t sector_size)
{
	return multiply_saturating(size.count, size.unit == SIZE_IN_BLOCKS    ? block_size
	                                       : size.unit == SIZE_IN_SECTORS ? sector_size
	                                                                      : 1);
}

bool percent_parse(const char *text, double *percent)
{
	double divisor = 1;
	bool has_point = false;
	bool has_digit = false;

	for (*percent = 0; *text != '%'; text++) {
		if (*text == '.' && !has_point) {
			has_point = true;
			continue;
		}
		if (*text < '0' || *text > '9')
			return false;
		has_digit = true;
		*percent = *percent * 10 + (*text - '0');
		divisor *= has_point ? 10 : 1;
	}
	*percent /= divisor;
	return has_digit && !text[1] && *percent >= 0;
}
