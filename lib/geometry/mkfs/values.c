/* Reads the numbers and sizes in sub-options. */
#include <ctype.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "base/text.h"
#include "geometry/mkfs/suboptions.h"

/*
 * Numbers are in C's notation, as mkfs.xfs reads them. `syntax` is that of size_parse(), or 0 for
 * a number that takes no unit.
 */
static bool read_value(const char *text, unsigned syntax, struct suboption_value *value)
{
	struct size size;

	text += strspn(text, " \t");
	text += *text == '+';
	if (!syntax) {
		char *end;

		value->number = strtoull(text, &end, 0);
		return isdigit((unsigned char)*text) && !*end;
	}
	if (!size_parse(text, syntax, &size))
		return false;
	value->number = size.count;
	value->unit = size.unit;
	return true;
}

static bool read_word(const struct suboption_spec *spec, const char *text,
                      struct suboption_value *value)
{
	for (size_t i = 0; spec->words && spec->words[i]; i++) {
		if (strcmp(text, spec->words[i]) == 0) {
			value->number = i;
			return true;
		}
	}
	return false;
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
		                  size_text(spec->lowest).text,
		                  size_text_exact(spec->highest).text);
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
	if (spec->kind == VALUE_TEXT || read_word(spec, text, value))
		return 0;

	const bool takes_unit = spec->kind == VALUE_SIZE || (which == I_SIZE && lenient);
	const unsigned syntax = SIZE_AS_MKFS | (lenient ? SIZE_AS_PROSE : 0);

	if (!read_value(text, takes_unit ? syntax : 0, value)) {
		if (spec->kind == VALUE_SIZE)
			return fail_usage(error, "it is not a size such as 4096, 64k or 16b");
		return check_bounds(spec, UINT64_MAX, error);
	}
	if (value->unit == SIZE_IN_BYTES)
		return check_bounds(spec, value->number, error);
	if (defines_a_unit(which) || spec->kind != VALUE_SIZE)
		return fail_usage(error, "it cannot count blocks or sectors; give bytes");
	return 0;
}

uint64_t bytes_given(const struct geometry_options *options, enum suboption which,
                     const struct geometry *geometry)
{
	const struct suboption_value *value = &options->values[which];

	return size_in_bytes((struct size){value->number, value->unit}, geometry->block_size,
	                     geometry->sector_unit);
}

int suboptions_check_units(const struct geometry_options *options, const struct geometry *geometry,
                           struct error *error)
{
	for (enum suboption which = 0; which < SUBOPTION_COUNT; which++) {
		if (options->values[which].unit != SIZE_IN_BYTES &&
		    check_bounds(&suboption_specs[which], bytes_given(options, which, geometry),
		                 error) < 0) {
			suboption_blame(which, options->values[which].text, error);
			return -1;
		}
	}
	return 0;
}
