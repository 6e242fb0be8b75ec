/* Reads a fixed VHD. */
#include "format/wrapper/vhd.h"

#include "base/magic.h"
#include "medium/backend.h"

static uint32_t checksum_of(struct vhd_footer footer)
{
	const uint8_t *bytes = (const uint8_t *)&footer;
	uint32_t sum = 0;

	footer.checksum = to_be32(0);
	for (size_t i = 0; i < sizeof(footer); i++)
		sum += bytes[i];
	return ~sum;
}

/* A raw image may end with a VHD that is one of its files, so the size must fit too. */
int has_vhd_footer(const struct backend *backend, struct error *error)
{
	struct vhd_footer footer;

	if (backend->file_size < sizeof(footer))
		return 0;

	const uint64_t size = backend->file_size - sizeof(footer);

	if (read_file(backend, size, &footer, sizeof(footer), error) < 0)
		return -1;
	return has_magic(&footer, sizeof(footer), VHD_MAGIC) &&
	       from_be32(footer.type) == VHD_FIXED && from_be64(footer.size) == size &&
	       from_be32(footer.checksum) == checksum_of(footer);
}

static int open_vhd(struct backend *backend, struct error *error)
{
	const struct span all = {0, backend->file_size - sizeof(struct vhd_footer)};

	return append_run(backend, (struct run){all, all, .kind = RUN_PLAIN}, error);
}

const struct wrapper VHD_WRAPPER = {.name = "vhd", .open = open_vhd};
