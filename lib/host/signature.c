#include "host/signature.h"

#include <blkid.h>
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>

static bool take_result(blkid_probe probe, const struct span *range, struct signature *found)
{
	const bool is_table = !blkid_probe_has_value(probe, "TYPE");
	const char *type;
	const char *offset;
	size_t length;

	if (blkid_probe_lookup_value(probe, is_table ? "PTTYPE" : "TYPE", &type, NULL) < 0)
		return false;
	snprintf(found->type, sizeof(found->type), "%s", type);
	found->is_partition_table = is_table;
	if (blkid_probe_lookup_value(probe, is_table ? "PTMAGIC" : "SBMAGIC", NULL, &length) == 0 &&
	    blkid_probe_lookup_value(probe, is_table ? "PTMAGIC_OFFSET" : "SBMAGIC_OFFSET", &offset,
	                             NULL) == 0) {
		const struct span magic = {strtoull(offset, NULL, 10), length};

		if (magic.offset < range->length && span_end(&magic) <= range->length)
			found->magic = magic;
	}
	return true;
}

static int search(blkid_probe probe, int fd, const struct span *range, struct signature *found)
{
	int result;

	if (blkid_probe_set_device(probe, fd, (blkid_loff_t)range->offset,
	                           (blkid_loff_t)range->length) < 0)
		return -1;
	blkid_probe_enable_superblocks(probe, true);
	blkid_probe_set_superblocks_flags(probe, BLKID_SUBLKS_TYPE | BLKID_SUBLKS_MAGIC |
	                                                 BLKID_SUBLKS_BADCSUM);
	blkid_probe_enable_partitions(probe, true);
	blkid_probe_set_partitions_flags(probe, BLKID_PARTS_MAGIC | BLKID_PARTS_FORCE_GPT);
	do
		result = blkid_do_probe(probe);
	while (result == 0 && !take_result(probe, range, found));
	return result;
}

int signature_find(int fd, const struct span *range, struct signature *found, struct error *error)
{
	*found = (struct signature){0};
	if (range->length == 0)
		return 0;

	blkid_probe probe = blkid_new_probe();

	if (!probe)
		return fail_memory(error);
	errno = 0;

	const int result = search(probe, fd, range, found);
	const int problem = errno;

	blkid_free_probe(probe);
	return result < 0 ? fail_errno(error, problem, "cannot look for old filesystems") : 0;
}
