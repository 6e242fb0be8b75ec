#include "host/content_probe.h"

#include <blkid.h>
#include <errno.h>
#include <stdbool.h>
#include <stdio.h>
#include <sys/mman.h>
#include <unistd.h>

#include "host/io.h"

static bool take_value(blkid_probe probe, const char *name, char *text, size_t room)
{
	const char *value;

	return blkid_probe_lookup_value(probe, name, &value, NULL) == 0 &&
	       snprintf(text, room, "%s", value) > 0;
}

static int probe_file(int fd, struct content_identity *found, struct error *error)
{
	blkid_probe probe = blkid_new_probe();

	if (!probe)
		return fail_memory(error);
	blkid_probe_enable_superblocks(probe, true);
	blkid_probe_set_superblocks_flags(probe, BLKID_SUBLKS_TYPE | BLKID_SUBLKS_LABEL |
	                                                 BLKID_SUBLKS_UUID);
	if (blkid_probe_set_device(probe, fd, 0, 0) == 0 && blkid_do_probe(probe) == 0) {
		take_value(probe, "TYPE", found->type, sizeof(found->type));
		take_value(probe, "UUID", found->uuid, sizeof(found->uuid));
		/* The root directory of a large FAT, which has its label, lies beyond the head. */
		if (!take_value(probe, "LABEL", found->label, sizeof(found->label)))
			take_value(probe, "LABEL_FATBOOT", found->label, sizeof(found->label));
	}
	blkid_free_probe(probe);
	return 0;
}

/* libblkid reads only descriptors. */
int identify_content(const void *head, size_t size, struct content_identity *found,
                     struct error *error)
{
	const int fd = memfd_create("partition", MFD_CLOEXEC);

	*found = (struct content_identity){0};

	const int result = fd < 0 || write_fully(fd, head, size) < 0
	                           ? fail_errno(error, errno, "cannot identify its content")
	                           : probe_file(fd, found, error);

	if (fd >= 0)
		close(fd);
	return result;
}
