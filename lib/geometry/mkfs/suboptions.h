/* The table of sub-options, which both commands and configuration files share. */
#pragma once

#include <stddef.h>

#include "format/geometry.h"
#include "geometry/mkfs/options.h"

enum value_kind {
	VALUE_SWITCH, /* 0 or 1, and 1 if left out */
	VALUE_NUMBER,
	VALUE_THREADS, /* a number, or "nr_cpus", which is stored as 1 */
	VALUE_SIZE,    /* may have a unit */
	VALUE_TEXT,
};

struct suboption_spec {
	char letter;
	const char *name;
	enum value_kind kind;
	uint64_t lowest;
	uint64_t highest;
	bool power_of_two;
	const char *refusal;      /* replaces the bounds in the message for a value outside them */
	const char *const *words; /* names for the values from 0 up, and NULL; or NULL */
};

extern const struct suboption_spec suboption_specs[SUBOPTION_COUNT];

/* Ignores letter case. Returns SUBOPTION_COUNT if there is none. */
enum suboption suboption_find(char letter, const char *name, size_t length);

/* Fails if a conflicting sub-option has been given. */
int suboption_check_conflicts(const struct geometry_options *options, enum suboption which,
                              struct error *error);

/* Fills the number and the unit from the text. A number of bytes is checked at once. */
int suboption_read_value(const struct geometry_options *options, enum suboption which,
                         const char *text, struct suboption_value *value, struct error *error);

/* Checks the sizes that count blocks or sectors, once the geometry says how large those are. */
int suboptions_check_units(const struct geometry_options *options, const struct geometry *geometry,
                           struct error *error);

/* A size in bytes, or 0 if it was not given. */
uint64_t bytes_given(const struct geometry_options *options, enum suboption which,
                     const struct geometry *geometry);

/* Puts "-d su=64k" or the like before the error's message. */
void suboption_blame(enum suboption which, const char *text, struct error *error);

/* Fails with a message about a sub-option that was given. */
#define fail_option_as(error, kind, options, which, ...)                                           \
	(error_set(error, kind, 0, __VA_ARGS__),                                                   \
	 suboption_blame(which, (options)->values[which].text, error), failure())
#define fail_option(error, options, which, ...)                                                    \
	fail_option_as(error, ERROR_USAGE, options, which, __VA_ARGS__)
