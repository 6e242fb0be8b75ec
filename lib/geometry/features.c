/* Chooses the optional features, within what the Linux and GRUB releases of --compat support. */
#include <ctype.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "geometry/steps.h"

static const struct program {
	const char *prefix;
	const char *title;
	int minor_digits;
	struct release first; /* the oldest that reads version 5 filesystems */
} programs[COMPAT_PROGRAMS] = {
	[COMPAT_LINUX] = {"linux-", "Linux", 1, {3, 15}},
	[COMPAT_GRUB] = {"grub-", "GRUB", 2, {2, 2}},
};

/* `first` has the oldest release that supports the feature. GRUB ignores ro_compat features. */
static const struct feature {
	enum suboption option;
	size_t field;
	bool by_default;
	struct release first[COMPAT_PROGRAMS];
} features[] = {
	{M_FINOBT, offsetof(struct features, finobt), true, {{3, 16}}},
	{I_SPARSE, offsetof(struct features, sparse_inodes), true, {{4, 2}, {2, 4}}},
	{M_RMAPBT, offsetof(struct features, rmapbt), false, {{4, 8}}},
	{M_REFLINK, offsetof(struct features, reflink), true, {{4, 9}}},
	{M_BIGTIME, offsetof(struct features, bigtime), true, {{5, 10}, {2, 6}}},
	{M_INOBTCOUNT, offsetof(struct features, inobtcount), true, {{5, 10}}},
	/* GRUB 2.12 accepts it, but misreads directories of one block. */
	{I_NREXT64, offsetof(struct features, nrext64), false, {{5, 19}, {2, 14}}},
	{I_EXCHANGE, offsetof(struct features, exchange), false, {{6, 10}, {2, 14}}},
	{N_PARENT, offsetof(struct features, parent), false, {{6, 10}, {2, 14}}},
	{M_METADIR, offsetof(struct features, metadir), false, {{6, 13}, {2, 14}}},
};

/* Blocks larger than a page, which is 4 KiB on most machines. */
static const struct release first_with_large_blocks[COMPAT_PROGRAMS] = {{6, 12}};

/* Reads "X.Y", and skips a patch level after it. */
static bool read_version(const char *text, struct release *version)
{
	unsigned long parts[3];
	size_t count = 0;

	for (char *end;; text = end + 1) {
		if (count == COUNT_OF(parts) || !isdigit((unsigned char)*text))
			return false;
		parts[count] = strtoul(text, &end, 10);
		if (parts[count++] > UINT16_MAX || (*end && *end != '.'))
			return false;
		if (!*end)
			break;
	}
	if (count < 2)
		return false;
	*version = (struct release){(uint16_t)parts[0], (uint16_t)parts[1]};
	return true;
}

int geometry_options_add_compat(struct geometry_options *options, const char *text,
                                struct error *error)
{
	for (enum compat_program kind = 0; kind < COMPAT_PROGRAMS; kind++) {
		const struct program *program = &programs[kind];
		const size_t length = strlen(program->prefix);
		struct release version;

		if (strncasecmp(text, program->prefix, length) != 0 ||
		    !read_version(text + length, &version))
			continue;
		if (is_older(version, program->first))
			return fail_usage(
				error,
				"--compat %s: %s reads version 5 filesystems only since %d.%0*d",
				text, program->title, program->first.major, program->minor_digits,
				program->first.minor);
		if (!options->oldest[kind].major || is_older(version, options->oldest[kind]))
			options->oldest[kind] = version;
		return 0;
	}
	return fail_usage(error, "--compat: '%s' is not a reader such as linux-5.10 or grub-2.06",
	                  text);
}

/* The first program for which --compat names a release before `first`, or COMPAT_PROGRAMS. */
static enum compat_program find_too_old(const struct geometry_options *options,
                                        const struct release first[COMPAT_PROGRAMS])
{
	enum compat_program kind = 0;

	while (kind < COMPAT_PROGRAMS &&
	       !(options->oldest[kind].major && is_older(options->oldest[kind], first[kind])))
		kind++;
	return kind;
}

static int check_accepted(const struct geometry_options *options, enum suboption which,
                          const struct release first[COMPAT_PROGRAMS], struct error *error)
{
	const enum compat_program kind = find_too_old(options, first);

	if (kind == COMPAT_PROGRAMS)
		return 0;

	const struct program *program = &programs[kind];

	return fail_option(error, options, which, "it needs %s %d.%0*d, but --compat names %d.%0*d",
	                   program->title, first[kind].major, program->minor_digits,
	                   first[kind].minor, options->oldest[kind].major, program->minor_digits,
	                   options->oldest[kind].minor);
}

/* Switches off a feature that conflicts with another option. Fails if the user asked for it. */
static int switch_off(const struct geometry_options *options, enum suboption which, bool *feature,
                      const char *reason, struct error *error)
{
	if (is_on(options, which))
		return fail_option(error, options, which, "%s", reason);
	*feature = false;
	return 0;
}

static int settle_metadir(const struct geometry_options *options, struct features *chosen,
                          struct error *error)
{
	if (options->realtime_device)
		return switch_off(options, M_METADIR, &chosen->metadir,
		                  "with it a realtime section needs realtime groups, which xfspack "
		                  "does not write",
		                  error);
	if (!number_or(options, I_EXCHANGE, 1))
		return switch_off(options, M_METADIR, &chosen->metadir, "it needs exchange", error);
	chosen->exchange |= chosen->metadir;
	return 0;
}

static int settle_dependencies(const struct geometry_options *options, struct features *chosen,
                               struct error *error)
{
	static const char no_realtime[] = "it cannot be combined with a realtime section";

	if (!chosen->finobt &&
	    switch_off(options, M_INOBTCOUNT, &chosen->inobtcount, "it needs finobt", error) < 0)
		return -1;
	if (settle_metadir(options, chosen, error) < 0)
		return -1;
	if (options->realtime_device &&
	    (switch_off(options, M_REFLINK, &chosen->reflink, no_realtime, error) < 0 ||
	     switch_off(options, M_RMAPBT, &chosen->rmapbt, no_realtime, error) < 0))
		return -1;
	if (is_on(options, D_COWEXTSIZE) && !chosen->reflink)
		return fail_option(error, options, D_COWEXTSIZE, "it needs reflink");
	/* Online repair rebuilds directories from parent pointers, and needs exchange for it. */
	if (chosen->parent && !(options->model && options->model->features.parent) &&
	    !is_given(options, I_EXCHANGE))
		chosen->exchange = true;
	return 0;
}

static bool has_feature(const struct features *chosen, const struct feature *feature)
{
	return *(const bool *)((const char *)chosen + feature->field);
}

struct release first_linux_with(const struct features *chosen)
{
	struct release first = programs[COMPAT_LINUX].first;

	for (size_t i = 0; i < COUNT_OF(features); i++)
		if (has_feature(chosen, &features[i]) &&
		    is_older(first, features[i].first[COMPAT_LINUX]))
			first = features[i].first[COMPAT_LINUX];
	return first;
}

/* Online repair rebuilds metadata from reverse mappings and parent pointers. */
static bool serves_autofsck(const struct geometry_options *options, const struct feature *feature)
{
	return is_on(options, M_AUTOFSCK) &&
	       (feature->option == M_RMAPBT || feature->option == N_PARENT);
}

/* Linux makes a write atomic by writing it elsewhere and remapping it, which needs reflink. */
static int check_atomic_writes(const struct geometry_options *options,
                               const struct geometry *geometry, struct error *error)
{
	static const struct release first[COMPAT_PROGRAMS] = {{6, 16}};

	if (!is_given(options, I_MAX_ATOMIC_WRITE))
		return 0;
	if (atomic_write_blocks(options, geometry) == 0)
		return fail_option(error, options, I_MAX_ATOMIC_WRITE,
		                   "it must be at least the block size, %" PRIu32,
		                   geometry->block_size);
	if (!geometry->features.reflink)
		return fail_option(error, options, I_MAX_ATOMIC_WRITE, "it needs reflink");
	return check_accepted(options, I_MAX_ATOMIC_WRITE, first, error);
}

uint32_t choose_block_size(const struct geometry_options *options, const struct topology *topology)
{
	const uint64_t least = max_u64(sector_size_given(options), topology->logical_sector_size);
	const uint32_t size = options->model ? options->model->block_size : 0;
	const bool suits = size > 0 && size >= least && size >= 2 * number_or(options, I_SIZE, 0) &&
	                   (size <= 4 * KiB ||
	                    find_too_old(options, first_with_large_blocks) == COMPAT_PROGRAMS);

	return (uint32_t)number_or(options, B_SIZE, suits ? size : 4 * KiB);
}

int choose_features(const struct geometry_options *options, struct geometry *geometry,
                    struct error *error)
{
	for (const struct feature *feature = features; feature < features + COUNT_OF(features);
	     feature++) {
		const bool by_default = options->model
		                                ? has_feature(&options->model->features, feature)
		                                : feature->by_default;
		const bool usual = (by_default || serves_autofsck(options, feature)) &&
		                   find_too_old(options, feature->first) == COMPAT_PROGRAMS;

		if (is_on(options, feature->option) &&
		    check_accepted(options, feature->option, feature->first, error) < 0)
			return -1;
		*(bool *)((char *)&geometry->features + feature->field) =
			number_or(options, feature->option, usual);
	}
	if (geometry->block_size > 4 * KiB &&
	    check_accepted(options, B_SIZE, first_with_large_blocks, error) < 0)
		return -1;
	if (settle_dependencies(options, &geometry->features, error) < 0)
		return -1;
	return check_atomic_writes(options, geometry, error);
}
