#include "options/geometry.h"

#include "common/values.h"

#define MKFS_OPTION(function, letter)                                                              \
	static enum status function(void *image, const char *value)                                \
	{                                                                                          \
		return check(image, xfspack_add_geometry(image, letter, value));                   \
	}

MKFS_OPTION(add_block, 'b')
MKFS_OPTION(add_config, 'c')
MKFS_OPTION(add_data, 'd')
MKFS_OPTION(add_inode, 'i')
MKFS_OPTION(add_log, 'l')
MKFS_OPTION(add_metadata, 'm')
MKFS_OPTION(add_naming, 'n')
MKFS_OPTION(add_realtime, 'r')
MKFS_OPTION(add_sector, 's')

/* To the library 0 means "not given", which the user cannot have meant. */
static enum status set_bytes(xfspack *image, const char *option, const char *value,
                             int (*set)(xfspack *image, uint64_t bytes))
{
	uint64_t bytes;
	const enum status status = parse_size(option, value, &bytes);

	if (status != STATUS_DONE)
		return status;
	if (bytes == 0)
		return complain(STATUS_USAGE, "%s: it cannot be 0; leave it out instead", option);
	return check(image, set(image, bytes));
}

static enum status set_size(void *image, const char *value)
{
	return set_bytes(image, "--size", value, xfspack_set_size);
}

static enum status set_grow_to(void *image, const char *value)
{
	return set_bytes(image, "--grow-to", value, xfspack_set_grow_to);
}

static enum status add_compat(void *image, const char *value)
{
	return check(image, xfspack_add_compat(image, value));
}

static const struct option_spec options[] = {
	{0, "size", "SIZE", "size of the whole image (default: the smallest)", set_size},
	{0, "grow-to", "SIZE", "suit AGs and log to this later size", set_grow_to},
	{0, "compat", "READER", "keep to what linux-X.Y or grub-X.YY reads", add_compat},
	{'b', NULL, "KEY=VALUE", "blocks: size", add_block},
	{'c', NULL, "options=FILE", "read a configuration file of mkfs.xfs", add_config},
	{'d', NULL, "KEY=VALUE,...", "data: agcount, agsize, su, sw, extszinherit...", add_data},
	{'i', NULL, "KEY=VALUE,...", "inodes: size, maxpct, sparse, nrext64, exchange", add_inode},
	{'l', NULL, "KEY=VALUE,...", "log: size, agnum, su, logdev...", add_log},
	{'m', NULL, "KEY=VALUE,...", "features: reflink, rmapbt, bigtime, metadir...",
         add_metadata},
	{'n', NULL, "KEY=VALUE,...", "directories: size, parent", add_naming},
	{'r', NULL, "KEY=VALUE,...", "realtime section: rtdev, size, extsize", add_realtime},
	{'s', NULL, "KEY=VALUE", "sectors: size", add_sector},
	{0},
};

const struct option_group geometry_options = {"Geometry, as in mkfs.xfs", options};
