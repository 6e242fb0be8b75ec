/* Reads the numbers and sizes in sub-options. */
#include <ctype.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "base/text.h"
#include "geometry/mkfs/suboptions.h"

/* Saturates, so that the bounds catch an overflow. */
static uint64_t multiply(uint64_t a, uint64_t b)
{
	uint64_t product;

	return __builtin_mul_overflow(a, b, &product) ? UINT64_MAX : product;
}

/* Reads a number in C's notation, as mkfs.xfs does. Returns what follows it, or NULL. */
static const char *read_number(const char *text, uint64_t *number)
{
	char *end;

	text += strspn(text, " \t");
	if (!isdigit((unsigned char)text[*text == '+']))
		return NULL;
	*number = strtoull(text, &end, 0);
	return end;
}

/* The bytes in K, M, G, T, P or E, or 0. */
static uint64_t binary_unit(char letter)
{
	static const char letters[] = "kmgtpe";
	const char *found = letter ? strchr(letters, tolower((unsigned char)letter)) : NULL;

	return found ? UINT64_C(1) << (10 * (found - letters + 1)) : 0;
}

/* mkfs.xfs takes one letter. Our own rules also take "1.5GiB", like every other size. */
static bool read_unit(const char *text, bool lenient, struct suboption_value *value)
{
	const size_t decimals = lenient && *text == '.' ? strspn(text + 1, "0123456789") : 0;
	const char *suffix = decimals ? text + 1 + decimals : text;
	const char letter = (char)tolower((unsigned char)*suffix);
	const uint64_t unit = binary_unit(letter);
	uint64_t fraction = 0;

	if ((letter == 'b' || letter == 's') && !decimals && !suffix[1]) {
		value->unit = letter;
		return true;
	}
	if (!unit)
		return false;
	if (suffix[1] &&
	    !(lenient && (strcasecmp(suffix + 1, "B") == 0 || strcasecmp(suffix + 1, "iB") == 0)))
		return false;
	for (size_t i = decimals; i > 0; i--)
		fraction = divide_up(fraction + unit * (uint64_t)(text[i] - '0'), 10);
	value->number = min_u64(multiply(value->number, unit), UINT64_MAX - fraction) + fraction;
	return true;
}

static int check_bounds(const struct suboption_spec *spec, uint64_t number, struct error *error)
{
	const char *shape = spec->power_of_two ? "a power of two " : "";

	if (number >= spec->lowest && number <= spec->highest &&
	    (!spec->power_of_two || is_power_of_two(number)))
		return 0;
	if (spec->refusal)
		return fail_usage(error, "%s", spec->refusal);
	if (spec->kind == VALUE_SWITCH)
		return fail_usage(error, "it must be 0 or 1");
	if (spec->kind == VALUE_SIZE)
		return fail_usage(error, "it must be %sfrom %s to %s", shape,
		                  size_text(spec->lowest).text, size_text(spec->highest).text);
	return fail_usage(error, "it must be %sfrom %" PRIu64 " to %" PRIu64, shape, spec->lowest,
	                  spec->highest);
}

static bool defines_a_unit(enum suboption which)
{
	return which == B_SIZE || which == S_SIZE || which == S_SECTSIZE || which == D_SECTSIZE ||
	       which == L_SECTSIZE;
}

int suboption_read_value(const struct geometry_options *options, enum suboption which,
                         const char *text, struct suboption_value *value, struct error *error)
{
	const struct suboption_spec *spec = &suboption_specs[which];
	const bool lenient = !follows_mkfs(options);

	if ((!*text && (spec->kind == VALUE_SWITCH || spec->kind == VALUE_THREADS)) ||
	    (spec->kind == VALUE_THREADS && strcmp(text, "nr_cpus") == 0)) {
		value->number = 1;
		return check_bounds(spec, 1, error);
	}
	if (!*text)
		return fail_usage(error, "it needs a value");
	if (spec->kind == VALUE_TEXT)
		return 0;

	const bool takes_unit = spec->kind == VALUE_SIZE || (which == I_SIZE && lenient);
	const char *rest = read_number(text, &value->number);

	if (!rest || (*rest && !(takes_unit && read_unit(rest, lenient, value)))) {
		if (spec->kind == VALUE_SIZE)
			return fail_usage(error, "it is not a size such as 4096, 64k or 16b");
		return check_bounds(spec, UINT64_MAX, error);
	}
	if (value->unit && (defines_a_unit(which) || spec->kind != VALUE_SIZE))
		return fail_usage(error, "it cannot count blocks or sectors; give bytes");
	return value->unit ? 0 : check_bounds(spec, value->number, error);
}

uint64_t bytes_given(const struct geometry_options *options, enum suboption which,
                     const struct geometry *geometry)
{
	const struct suboption_value *value = &options->values[which];

	return multiply(value->number, value->unit == 'b'   ? geometry->block_size
	                               : value->unit == 's' ? geometry->sector_unit
	                                                    : 1);
}

int suboptions_check_units(const struct geometry_options *options, const struct geometry *geometry,
                           struct error *error)
{
	for (enum suboption which = 0; which < SUBOPTION_COUNT; which++) {
		if (options->values[which].unit &&
		    check_bounds(&suboption_specs[which], bytes_given(options, which, geometry),
		                 error) < 0) {
			suboption_blame(which, options->values[which].text, error);
			return -1;
		}
	}
	return 0;
}
